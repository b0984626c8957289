/* The part of a compile job that GCC and Clang have in common. */
#include "daemon/toolchain/toolchain.h"

#include "base/shell.h"

static const char *stop_option(const invocation *run)
{
    /* -MM is the quicker, but reads no header unit. */
    if (run->lists_own_headers)
        return run->header_units.len ? "-E -w -MMD" : "-w -MM";
    if (run->preprocess)
        return "-E -w";
    if (run->bmi_alone)
        return "";
    switch (run->command->product) {
    case PRODUCT_ASSEMBLY:
        return "-S";
    case PRODUCT_NOTHING:
        return "-fsyntax-only";
    default:
        return "";
    }
}

#define ALL_HEADERS "-sys-header-deps"

job toolchain_job(arena *a, const toolchain *t, const invocation *run)
{
    const setup *s = run->command->setup;
    job j = {.cwd = s->cwd, .env = strs_copy(a, s->variables)};
    strs_append(a, &j.args, s->driver);
    const uint32_t writers = ROLE_BIT(ROLE_SIDE_EFFECT) | ROLE_BIT(ROLE_SCAN_RECORD);
    t->family->add_flags(a, run, run->preprocess || run->bmi_alone ? writers : 0, &j);
    /* -H writes no file, and with it Clang lists the system's headers even under -MMD. */
    if (run->lists_own_headers && strs_has(setup_words(a, s, 0), S("-H")))
        strs_push(a, &j.args, S("-H"));
    strs_push(a, &j.env, S(NO_OTHER_CACHE));
    if (s->portable) {
        strs_push(a, &j.env, S("PWD=" PORTABLE_CWD));
        strs_push(a, &j.args, S("-ffile-prefix-map=" PORTABLE_CWD "=."));
    }
    /* Colour is always on, and taken out for those who want none, so that one entry serves all. */
    strs_push(a, &j.args, S("-fdiagnostics-color=always"));
    strs verbatim =
        run->preprocess || run->bmi_alone ? (strs){0} : toolchain_verbatim(a, t, run->command);
    if (run->depfile.len) {
        if (!run->lists_own_headers && !strs_has(verbatim, S(ALL_HEADERS)))
            strs_push(a, &j.args, S("-MD"));
        shell_split(a, S("-MT " DEPFILE_TARGET " -MF"), &j.args);
        strs_push(a, &j.args, run->depfile);
    }
    shell_split(a, str_of(stop_option(run)), &j.args);
    t->family->add_unit(a, t, run, &j);
    strs_append(a, &j.args, verbatim);
    return j;
}

str toolchain_stand_in(arena *a, const toolchain *t, const command *c, str text)
{
    return t->family->stand_in(a, c, text);
}

bool toolchain_accepts_text(const toolchain *t, const setup *s)
{
    for (const char *const *word = t->family->body_readers; *word; word++) {
        VEC_EACH (flag, s->flags) {
            if (strs_has(flag->words, str_of(*word)))
                return false;
        }
    }
    return true;
}

strs toolchain_verbatim(arena *a, const toolchain *t, const command *c)
{
    strs words = {0};
    /* A command from a database may have been given another product. */
    if (c->temporary || c->listed)
        return words;
    VEC_EACH (o, c->steering) {
        bool unused = o->role == ROLE_LINK_ONLY ||
                      (o->role == ROLE_DEPFILE && c->language == LANGUAGE_BMI) ||
                      (c->depfile.overruled && str_is(o->name, "-MD"));
        if (t->family->warns_of_unused &&
            (unused || (o->role == ROLE_STOP && c->product != PRODUCT_OBJECT)))
            strs_append(a, &words, o->words);
    }
    /* This draws the driver's remark on the -MD, and the front end still lists every header. */
    if (t->family->warns_of_unused && c->depfile.overruled)
        shell_split(a, S("-MMD -Xclang " ALL_HEADERS), &words);
    strs_append(a, &words, c->idle_language);
    return words;
}

strs toolchain_side_outputs(arena *a, const setup *s)
{
    strs extensions = {0};
    if (setup_has(s, ROLE_SPLIT_DWARF))
        strs_push(a, &extensions, S(".dwo"));
    if (setup_has(s, ROLE_COVERAGE))
        strs_push(a, &extensions, S(".gcno"));
    if (setup_has(s, ROLE_SCAN_RECORD))
        strs_push(a, &extensions, S(".ddi"));
    return extensions;
}

static bool is_among(str word, const char *const *patterns)
{
    while (*patterns && !option_matches(word, *patterns))
        patterns++;
    return *patterns != NULL;
}

/* The front end's line shows what a wrapper or a configuration file has added. */
bool toolchain_front_end_has_side_effect(const toolchain *t)
{
    for (size_t i = 1; i < t->front_end.len; i++) {
        size_t at = i;
        option o;
        if (is_among(t->front_end.at[i], t->family->side_effects) ||
            (option_read(t->front_end, &at, &o) && o.role == ROLE_SIDE_EFFECT))
            return true;
    }
    return false;
}

bool toolchain_has_side_effect(const toolchain *t, const setup *s)
{
    return t->side_effect || setup_has(s, ROLE_SIDE_EFFECT) || setup_has(s, ROLE_UNKNOWN);
}

static bool is_stranger(const toolchain *t, const option *o)
{
    if (o->role == ROLE_COLOUR && o->value.len && str_is(o->name, "-fdiagnostics-color"))
        return !str_is(o->value, "=always") && !str_is(o->value, "=never") &&
               !str_is(o->value, "=auto");
    return is_among(o->words.at[0], t->family->strangers);
}

bool toolchain_would_refuse(const toolchain *t, const command *c)
{
    VEC_EACH (flag, c->setup->flags) {
        if (is_stranger(t, flag) || (flag->role == ROLE_SCAN_RECORD && !c->depfile.wanted))
            return true;
    }
    VEC_EACH (o, c->steering) {
        bool idle =
            o->role == ROLE_DEPFILE && !c->depfile.wanted && !str_has(o->name, S("modules"));
        bool unused = o->role == ROLE_MODULES && t->standard < CXX20;
        if (is_stranger(t, o) || idle || (unused && t->family->warns_of_unused))
            return true;
    }
    return false;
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

bool toolchain_members_inline(const toolchain *t)
{
    return strs_has(t->front_end, S("-fmodule-implicit-inline"));
}

digest toolchain_wording(const toolchain *t, strs env)
{
    hasher h = hasher_start("wording");
    for (const char *const *name = t->family->wording_variables; *name; name++) {
        str value = env_get(env, *name);
        hasher_add_u64(&h, value.ptr != NULL);
        hasher_add(&h, value);
    }
    return hasher_finish(&h);
}

/* The length of the colour sequence that `text` starts with. */
static size_t escape_length(str text)
{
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
    for (size_t at; (at = str_find(text, S("\033["))) != STR_NONE;) {
        buf_add(&plain, str_head(text, at));
        text = str_tail(text, at + escape_length(str_tail(text, at)));
    }
    buf_add(&plain, text);
    return buf_finish(&plain, a);
}
