#include "daemon/toolchain/depfile.h"

#include "base/path.h"

#define DEPFILE_BMI "bmi-interface"

static size_t count_backslashes(str text, size_t from)
{
    size_t end = from;
    while (end < text.len && text.ptr[end] == '\\')
        end++;
    return end - from;
}

static void add_backslashes(buf *out, size_t count)
{
    memset(buf_reserve(out, count), '\\', count);
    out->len += count;
}

/* Reads the backslashes at `at` and what they escape, and returns the place after them. */
static size_t unescape(str text, size_t at, buf *word)
{
    size_t count = count_backslashes(text, at);
    at += count;
    char next = '\0';
    if (at < text.len)
        next = text.ptr[at];
    bool blank = next == ' ' || next == '\t';
    bool escaped = (blank && count % 2) || next == '#' || next == ':';
    add_backslashes(word, blank ? count / 2 : count - escaped);
    if (escaped)
        buf_add_char(word, next);
    return at + escaped;
}

/* Takes the next word of a rule, and adds its meaning to `plain`. It is empty at the rule's end,
 * and `rest` is then at the next rule. */
static str next_word(str *rest, buf *plain)
{
    while (str_skip(rest, S(" ")) || str_skip(rest, S("\\\n")))
        continue;
    size_t i = 0;
    while (i < rest->len && rest->ptr[i] != ' ' && rest->ptr[i] != '\n') {
        if (rest->ptr[i] == '\\') {
            i = unescape(*rest, i, plain);
        } else {
            buf_add_char(plain, rest->ptr[i]);
            i += str_starts(str_tail(*rest, i), S("$$")) ? 2 : 1;
        }
    }
    str word = str_head(*rest, i);
    *rest = str_tail(*rest, i ? i : 1);
    return word;
}

/* Reads up to the end of a rule. `spelt` may be NULL. */
static void split_words(arena *a, str *text, strs *words, strs *spelt)
{
    buf plain = {0};
    for (str word; (word = next_word(text, &plain)).len; plain.len = 0) {
        strs_push(a, words, str_copy(a, buf_str(&plain)));
        if (spelt)
            strs_push(a, spelt, word);
    }
    buf_free(&plain);
}

size_t depfile_unescaped_length(str word)
{
    buf plain = {0};
    next_word(&word, &plain);
    size_t len = plain.len;
    buf_free(&plain);
    return len;
}

/* Moves past the targets of the first rule: ours, and with GCC perhaps a BMI. */
static bool skip_targets(str *text, bool *has_bmi)
{
    buf plain = {0};
    str word = next_word(text, &plain);
    *has_bmi = str_is(word, DEPFILE_TARGET);
    bool ok =
        *has_bmi ? str_ends(next_word(text, &plain), S(":")) : str_is(word, DEPFILE_TARGET ":");
    buf_free(&plain);
    return ok;
}

bool depfile_parse(arena *a, str text, strs *prerequisites)
{
    bool has_bmi;
    if (!str_ends(text, S("\n")) || !skip_targets(&text, &has_bmi))
        return false;
    split_words(a, &text, prerequisites, NULL);
    return true;
}

str depfile_name_bmi(arena *a, str text, str bmi)
{
    /* Compilers leave a colon as it is. */
    str spelt = str_replace(a, depfile_escape(a, bmi), S("\\:"), S(":"));
    return str_replace(a, text, spelt, S(DEPFILE_BMI));
}

static void add_targets(depfile_line *line, const depfile_changes *changes)
{
    VEC_EACH (target, changes->targets)
        changes->layout(line, *target, true);
}

static void end_targets(depfile_line *line, str separator)
{
    buf_add(line->out, separator);
    line->column++;
}

static void rewrite_first_rule(arena *a, buf *out, str *text, const depfile_changes *changes)
{
    depfile_line line = {.out = out};
    bool has_bmi;
    skip_targets(text, &has_bmi);
    add_targets(&line, changes);
    if (has_bmi && changes->module_rules)
        changes->layout(&line, depfile_escape(a, changes->bmi), false);
    end_targets(&line, S(":"));

    strs paths = {0};
    strs spelt = {0};
    strs phony = {0};
    split_words(a, text, &paths, &spelt);
    size_t leading = paths.len > 1 && str_ends(paths.at[1], S("/stdc-predef.h")) ? 2 : 1;
    for (size_t i = 0; i < paths.len; i++) {
        bool is_source = str_eq(paths.at[i], path_clean(a, changes->source)) ||
                         str_eq(paths.at[i], changes->source);
        if (changes->keeps(changes->context, paths.at[i])) {
            changes->layout(&line, spelt.at[i], false);
            if (changes->phony_targets && !is_source)
                strs_push(a, &phony, spelt.at[i]);
        }
        if (i + 1 != leading || !changes->mapping_file.len)
            continue;
        str word = depfile_escape(a, changes->mapping_file);
        changes->layout(&line, word, false);
        if (changes->phony_targets)
            strs_push(a, &phony, word);
    }
    VEC_EACH (path, changes->added) {
        strs_push(a, &phony, depfile_escape(a, *path));
        changes->layout(&line, phony.at[phony.len - 1], false);
    }
    buf_add_char(out, '\n');
    VEC_EACH (word, phony)
        buf_format(out, "%.*s:\n", SA(*word));
}

/* GCC's further rules tie the targets to the names of modules, and those to BMIs. */
static void rewrite_module_rule(arena *a, buf *out, str *text, const depfile_changes *changes)
{
    depfile_line line = {.out = out};
    strs plain = {0};
    strs words = {0};
    split_words(a, text, &plain, &words);
    bool order_only = false;
    VEC_EACH (each, words) {
        str separator = str_ends(*each, S(":|"))  ? S(":|")
                        : str_ends(*each, S(":")) ? S(":")
                                                  : S("");
        str word = str_head(*each, each->len - separator.len);
        if (!str_is(word, DEPFILE_TARGET))
            changes->layout(
                &line, str_is(word, DEPFILE_BMI) ? depfile_escape(a, changes->bmi) : word, false);
        else if (order_only)
            changes->layout(&line, depfile_escape(a, changes->targets.at[0]), true);
        else
            add_targets(&line, changes);
        if (separator.len)
            end_targets(&line, separator);
        order_only |= separator.len == 2;
    }
    buf_add_char(out, '\n');
}

void depfile_rewrite(buf *out, str text, const depfile_changes *changes)
{
    arena scratch = {0};
    rewrite_first_rule(&scratch, out, &text, changes);
    while (changes->module_rules && text.len)
        rewrite_module_rule(&scratch, out, &text, changes);
    arena_free(&scratch);
}

strs depfile_parse_linker(arena *a, str text)
{
    strs paths = {0};
    str line;
    str_next(&text, '\n', &line);
    while (str_next(&text, '\n', &line) && line.len) {
        if (str_ends(line, S(" \\")))
            line.len -= 2;
        line = str_trim(line);
        /* GNU ld escapes nothing, and lld escapes as compilers do. */
        if (str_has(line, S("\\")) || str_has(line, S("$$")))
            split_words(a, &line, &paths, NULL);
        else
            strs_push(a, &paths, line);
    }
    return paths;
}

static void add_escaped(buf *out, str path)
{
    size_t backslashes = 0;
    for (size_t i = 0; i < path.len; i++) {
        char c = path.ptr[i];
        if (c == ' ' || c == '\t')
            add_backslashes(out, backslashes + 1);
        else if (c == '#' || c == ':')
            buf_add_char(out, '\\');
        else if (c == '$')
            buf_add_char(out, '$');
        buf_add_char(out, c);
        backslashes = c == '\\' ? backslashes + 1 : 0;
    }
}

str depfile_escape(arena *a, str path)
{
    buf escaped = {0};
    add_escaped(&escaped, path);
    return buf_finish(&escaped, a);
}

void depfile_add_rule(buf *out, strs targets, strs prerequisites)
{
    for (size_t i = 0; i < targets.len; i++)
        buf_format(out, "%s%.*s", i ? " " : "", SA(targets.at[i]));
    buf_add_char(out, ':');
    for (size_t i = 0; i < prerequisites.len; i++) {
        buf_add(out, i ? S(" \\\n ") : S(" "));
        add_escaped(out, prerequisites.at[i]);
    }
    buf_add_char(out, '\n');
}

void depfile_add_phony(buf *out, str path)
{
    add_escaped(out, path);
    buf_add(out, S(":\n"));
}
