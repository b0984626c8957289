#include "daemon/toolchain/depfile.h"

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

/* As there is one rule, a newline that nothing continues is part of a name. */
static void split_words(arena *a, str text, strs *words)
{
    buf word = {0};
    for (size_t i = 0; i <= text.len;) {
        bool continued = !word.len && str_starts(str_tail(text, i), S("\\\n"));
        if (i == text.len || text.ptr[i] == ' ' || continued) {
            if (word.len)
                strs_push(a, words, str_copy(a, buf_str(&word)));
            word.len = 0;
            i += continued ? 2 : 1;
        } else if (text.ptr[i] == '\\') {
            i = unescape(text, i, &word);
        } else {
            buf_add_char(&word, text.ptr[i]);
            i += str_starts(str_tail(text, i), S("$$")) ? 2 : 1;
        }
    }
    buf_free(&word);
}

bool depfile_parse(arena *a, str text, strs *prerequisites)
{
    if (!str_skip(&text, S(DEPFILE_TARGET ":")) || !str_ends(text, S("\n")))
        return false;
    split_words(a, str_head(text, text.len - 1), prerequisites);
    return true;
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
            split_words(a, line, &paths);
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
