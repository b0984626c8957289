/* The part of a compile job that GCC and Clang have in common. */
#include "daemon/toolchain/toolchain.h"

#include "base/shell.h"
#include "daemon/toolchain/depfile.h"

static const char *stop_option(const invocation *run)
{
    if (run->preprocess)
        return "-E -w";
    switch (run->command->product) {
    case PRODUCT_ASSEMBLY:
        return "-S";
    case PRODUCT_NOTHING:
        return "-fsyntax-only";
    default:
        return "";
    }
}

job toolchain_job(arena *a, const toolchain *t, const invocation *run)
{
    const setup *s = run->command->setup;
    job j = {.cwd = s->cwd};
    strs_append(a, &j.args, s->driver);
    strs_append(a, &j.args, setup_words(a, s, run->preprocess ? ROLE_BIT(ROLE_SIDE_EFFECT) : 0));
    strs_push(a, &j.env, S(NO_OTHER_CACHE));
    if (s->portable) {
        strs_push(a, &j.env, S("PWD=" PORTABLE_CWD));
        strs_push(a, &j.args, S("-ffile-prefix-map=" PORTABLE_CWD "=."));
    }
    /* Colour is always on, and taken out for those who want none, so that one entry serves all. */
    strs_push(a, &j.args, S("-fdiagnostics-color=always"));
    if (run->depfile.len) {
        shell_split(a, S("-MD -MT " DEPFILE_TARGET " -MF"), &j.args);
        strs_push(a, &j.args, run->depfile);
    }
    shell_split(a, str_of(stop_option(run)), &j.args);
    t->family->add_unit(a, run, &j);
    return j;
}

strs toolchain_side_outputs(arena *a, const setup *s)
{
    strs extensions = {0};
    if (setup_has(s, ROLE_SPLIT_DWARF))
        strs_push(a, &extensions, S(".dwo"));
    if (setup_has(s, ROLE_COVERAGE))
        strs_push(a, &extensions, S(".gcno"));
    return extensions;
}

bool toolchain_has_side_effect(const toolchain *t, const setup *s)
{
    VEC_EACH (flag, s->flags) {
        /* To Clang, this means modules of its own kind, with a cache of their own. */
        if (t->family == &family_clang && str_is(flag->name, "-fmodules"))
            return true;
    }
    return setup_has(s, ROLE_SIDE_EFFECT);
}

static bool is_stranger(const toolchain *t, const option *o)
{
    enum { FIRST_GCC_WITH_P1689 = 14 };
    for (const char *const *start = t->family->strangers; *start; start++) {
        if (str_starts(o->name, str_of(*start)))
            return true;
    }
    if (o->role == ROLE_COLOUR && str_starts(o->value, S("=")))
        return !str_is(o->value, "=always") && !str_is(o->value, "=never") &&
               !str_is(o->value, "=auto");
    return str_starts(o->name, S("-fdeps-")) && t->major < FIRST_GCC_WITH_P1689;
}

bool toolchain_would_refuse(const toolchain *t, const command *c)
{
    bool strict = false;
    VEC_EACH (flag, c->setup->flags) {
        strict |= flag->role == ROLE_WARNING &&
                  (str_is(flag->value, "error") || str_starts(flag->value, S("error=unused-")));
    }
    VEC_EACH (o, c->steering) {
        bool idle =
            o->role == ROLE_DEPFILE && !c->depfile.wanted && !str_has(o->name, S("modules"));
        bool unused = o->role == ROLE_LINK_ONLY ? !c->temporary
                                                : o->role == ROLE_MODULES && t->standard < CXX20;
        if (is_stranger(t, o) || idle || (unused && strict && t->family->warns_of_unused))
            return true;
    }
    return false;
}

bool toolchain_emits_positions(const toolchain *t, const setup *s)
{
    VEC_EACH (word, t->front_end) {
        if (str_starts(*word, S("-fsanitize=")))
            return true;
    }
    return t->debug_info || setup_has(s, ROLE_POSITIONS) || setup_has(s, ROLE_COVERAGE) ||
           setup_has(s, ROLE_SPLIT_DWARF);
}

bool toolchain_preprocesses_plainly(const toolchain *t)
{
    static const char *const altering[] = {"-P",
                                           "-fdirectives-only",
                                           "-fuse-line-directives",
                                           "-fminimize-whitespace",
                                           "-frewrite-includes",
                                           "-fkeep-system-includes",
                                           "-fpreprocessed"};
    for (size_t i = 0; i < COUNT_OF(altering); i++) {
        if (strs_has(t->front_end, str_of(altering[i])))
            return false;
    }
    return true;
}

bool toolchain_members_inline(const setup *s)
{
    VEC_EACH (flag, s->flags) {
        if (str_is(flag->name, "-fmodule-implicit-inline"))
            return true;
    }
    return false;
}

/* The length of the colour or hyperlink sequence that `text` starts with. */
static size_t escape_length(str text)
{
    if (str_starts(text, S("\033]8;"))) {
        size_t end = 1;
        while (end < text.len && text.ptr[end] != '\a' && text.ptr[end] != '\033')
            end++;
        if (end < text.len)
            return end + (text.ptr[end] == '\a' ? 1 : 2);
    }
    if (!str_starts(text, S("\033[")))
        return 1;
    size_t len = 2;
    while (len < text.len && text.ptr[len] < '@')
        len++;
    return len + 1;
}

str toolchain_present(arena *a, str text, bool colour)
{
    text = str_replace(a, text, S(PORTABLE_CWD "/"), S(""));
    if (colour)
        return text;
    buf plain = {0};
    for (size_t at; (at = str_find(text, S("\033"))) != STR_NONE;) {
        buf_add(&plain, str_head(text, at));
        text = str_tail(text, at + escape_length(str_tail(text, at)));
    }
    buf_add(&plain, text);
    return buf_finish(&plain, a);
}
