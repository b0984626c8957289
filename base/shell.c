#include "base/shell.h"

#include "base/buf.h"

static bool is_one_of(char c, const char *set)
{
    return c && strchr(set, c);
}

bool shell_split(arena *a, str text, strs *words)
{
    buf word = {0};
    bool in_word = false;
    char quote = 0;
    for (size_t i = 0; i < text.len; i++) {
        char c = text.ptr[i];
        bool escapes = c == '\\' && i + 1 < text.len && quote != '\'' &&
                       (!quote || is_one_of(text.ptr[i + 1], "\"\\$`\n"));
        if (escapes && text.ptr[i + 1] == '\n') {
            i++;
        } else if (!quote && is_one_of(c, " \t\r\n")) {
            if (in_word)
                strs_push(a, words, buf_finish(&word, a));
            in_word = false;
        } else {
            in_word = true;
            if (escapes)
                buf_add_char(&word, text.ptr[++i]);
            else if (quote && c == quote)
                quote = 0;
            else if (!quote && is_one_of(c, "'\""))
                quote = c;
            else
                buf_add_char(&word, c);
        }
    }
    if (in_word)
        strs_push(a, words, buf_finish(&word, a));
    buf_free(&word);
    return !quote;
}

static bool needs_quotes(str word)
{
    for (size_t i = 0; i < word.len; i++) {
        char c = word.ptr[i];
        if (!(c >= 'a' && c <= 'z') && !(c >= 'A' && c <= 'Z') && !(c >= '0' && c <= '9') &&
            !is_one_of(c, "%+,-./:=@_"))
            return true;
    }
    return !word.len;
}

str shell_join(arena *a, strs words)
{
    buf line = {0};
    VEC_EACH (word, words) {
        if (line.len)
            buf_add_char(&line, ' ');
        if (needs_quotes(*word)) {
            str inner = str_replace(a, *word, S("'"), S("'\\''"));
            buf_format(&line, "'%.*s'", SA(inner));
        } else {
            buf_add(&line, *word);
        }
    }
    return buf_finish(&line, a);
}

str env_get(strs env, const char *name)
{
    str wanted = str_of(name);
    VEC_EACH (entry, env) {
        str value = *entry;
        if (str_skip(&value, wanted) && str_skip(&value, S("=")))
            return value;
    }
    return (str){0};
}

strs env_change(arena *a, strs env, strs changes)
{
    VEC_EACH (change, changes) {
        str start = str_concat(a, str_head(*change, str_find(*change, S("="))), S("="));
        strs kept = {0};
        VEC_EACH (entry, env) {
            if (!str_starts(*entry, start))
                strs_push(a, &kept, *entry);
        }
        if (str_starts(*change, start))
            strs_push(a, &kept, *change);
        env = kept;
    }
    return env;
}
