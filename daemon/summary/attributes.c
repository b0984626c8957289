/* What the attributes of a declaration may do. One that is not listed here may do anything. */
#include "daemon/summary/outline.h"
#include "daemon/summary/syntax.h"

/* Attributes that give a caller nothing of the body, and make nothing happen unasked. */
static const char plain_attributes[] =
    "gnu clang using nodiscard noreturn maybe_unused deprecated noinline cold hot visibility "
    "format format_arg unused warn_unused_result nonnull returns_nonnull nothrow leaf pure const "
    "malloc alloc_size alloc_align access abi_tag aligned packed no_unique_address lifetimebound "
    "no_sanitize no_sanitize_address no_sanitize_thread nodebug sentinel";

static const char inlining_attributes[] = "always_inline gnu_inline artificial flatten target";

static void check_names(const tokens *t, item *it, uint32_t list)
{
    for (uint32_t i = list + 1; !closes_at(t, i); i = after(t, i)) {
        if (!is_name_at(t, i) && class_at(t, i) != CLASS_INLINE)
            continue;
        str name = text_at(t, i);
        if (str_ends(name, S("__")) && str_skip(&name, S("__")) && name.len >= 2)
            name.len -= 2;
        if (words_have(plain_attributes, name))
            continue;
        it->has_odd_attribute = true;
        it->has_active_attribute |= !words_have(inlining_attributes, name);
    }
}

uint32_t outline_read_attributes(const tokens *t, item *it, uint32_t i)
{
    for (uint32_t end = skip_attributes(t, i); i < end; i = after(t, i)) {
        if (word_at(t, i) == W_BRACKET)
            check_names(t, it, i + 1);
        else if (word_at(t, i) == W_ATTRIBUTE)
            check_names(t, it, word_at(t, i + 2) == W_PAREN ? i + 2 : i + 1);
        else if (word_at(t, i) == W_ASM)
            it->has_odd_attribute |= !it->is_system;
    }
    return i;
}
