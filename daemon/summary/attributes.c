/* What the attributes of a declaration may do. One that is not listed here may do anything. */
#include "daemon/summary/outline.h"
#include "daemon/summary/syntax.h"

/* These give a caller nothing of the body, and make nothing happen unasked. */
static const char plain_attributes[] =
    "nodiscard noreturn maybe_unused deprecated unavailable no_unique_address indeterminate "
    "carries_dependency noinline noipa noclone cold hot visibility type_visibility format "
    "format_arg unused warn_unused warn_unused_result nonnull returns_nonnull nonstring nothrow "
    "leaf pure const malloc alloc_size alloc_align assume_aligned access abi_tag aligned packed "
    "may_alias mode vector_size flag_enum enum_extensibility trivial_abi lifetimebound noescape "
    "Owner Pointer suppress no_sanitize no_sanitize_address no_sanitize_thread "
    "no_sanitize_undefined no_instrument_function nodebug sentinel cdecl ms_abi sysv_abi "
    "exclude_from_explicit_instantiation no_specializations using_if_exists diagnose_if "
    "capability scoped_lockable guarded_by pt_guarded_by requires_capability acquire_capability "
    "release_capability locks_excluded no_thread_safety_analysis";

/* These make nothing happen unasked. */
static const char inlining_attributes[] =
    "always_inline forceinline intrinsic gnu_inline artificial flatten target optimize "
    "no_stack_protector enable_if coro_await_elidable coro_return_type coro_lifetimebound "
    "coro_wrapper";

/* Within a body, these say nothing of what is declared outside it. */
static const char local_attributes[] =
    "likely unlikely fallthrough assume maybe_unused unused indeterminate uninitialized musttail "
    "nodiscard aligned packed no_unique_address suppress";

static str bare_name(str name)
{
    if (name.len > 4 && str_ends(name, S("__")) && str_skip(&name, S("__")))
        name.len -= 2;
    return name;
}

static void note_attribute(item *it, str name, bool is_in_code)
{
    if (is_in_code) {
        it->has_odd_code |= !words_have(local_attributes, name);
    } else if (!words_have(plain_attributes, name)) {
        it->has_odd_attribute = true;
        it->has_active_attribute |= !words_have(inlining_attributes, name);
    }
}

/* Whatever is neither a namespace, a comma nor an argument counts as an attribute's name. */
static void read_list(const tokens *t, item *it, uint32_t open, bool is_in_code)
{
    uint32_t i = open + 1;
    if (word_at(t, i) == W_USING && is_name_at(t, i + 1) && word_at(t, i + 2) == W_COLON)
        i += 3;
    for (; !closes_at(t, i); i = after(t, i)) {
        uint32_t w = word_at(t, i);
        if (w != W_COMMA && w != W_SCOPE && w != W_PAREN && word_at(t, i + 1) != W_SCOPE)
            note_attribute(it, bare_name(text_at(t, i)), is_in_code);
    }
}

static bool starts_statement(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    return before == W_SEMICOLON || before == W_BRACE || before == W_BRACE_END;
}

void outline_note_attribute(const tokens *t, item *it, uint32_t i, bool is_in_code)
{
    uint32_t w = word_at(t, i);
    if (w == W_BRACKET && word_at(t, i + 1) == W_BRACKET)
        read_list(t, it, i + 1, is_in_code);
    else if (w == W_ATTRIBUTE && word_at(t, i + 1) == W_PAREN)
        read_list(t, it, word_at(t, i + 2) == W_PAREN ? i + 2 : i + 1, is_in_code);
    else if (w == W_ASM && word_at(t, i + 1) == W_PAREN && !is_foreign(it) &&
             !starts_statement(t, i))
        note_attribute(it, text_at(t, i), is_in_code);
    else if (w == W_EXTERN && is_in_code)
        it->has_odd_code = true;
}
