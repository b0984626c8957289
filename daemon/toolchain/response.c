#include "daemon/toolchain/response.h"

#include "base/path.h"

enum { MOST_DEPTH = 32, MOST_FILES = 2000, MOST_WORDS = 1 << 20 };

static bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* Unlike in the shell, a backslash escapes any character, in either kind of quotes too. */
void response_split(arena *a, str text, strs *words)
{
    str_skip(&text, S("\xef\xbb\xbf"));
    buf word = {0};
    for (size_t i = 0; i < text.len; i++) {
        if (is_blank(text.ptr[i]))
            continue;
        for (char quote = 0; i < text.len && (quote || !is_blank(text.ptr[i])); i++) {
            char c = text.ptr[i];
            if (c == '\\' && i + 1 < text.len)
                buf_add_char(&word, text.ptr[++i]);
            else if (quote && c == quote)
                quote = 0;
            else if (!quote && (c == '\'' || c == '"'))
                quote = c;
            else
                buf_add_char(&word, c);
        }
        strs_push(a, words, buf_finish(&word, a));
    }
}

str response_join(arena *a, strs words)
{
    buf text = {0};
    VEC_EACH (word, words) {
        buf_add_char(&text, '"');
        for (size_t i = 0; i < word->len; i++) {
            if (word->ptr[i] == '"' || word->ptr[i] == '\\')
                buf_add_char(&text, '\\');
            buf_add_char(&text, word->ptr[i]);
        }
        buf_add(&text, S("\"\n"));
    }
    return buf_finish(&text, a);
}

typedef struct expansion {
    arena *arena;
    str cwd;
    const command_reader *reader;
    strs *words;
    size_t files;
    bool saw_modmap;
} expansion;

static bool expand(expansion *x, strs args, unsigned depth)
{
    VEC_EACH (arg, args) {
        str path = *arg;
        if (!str_skip(&path, S("@"))) {
            strs_push(x->arena, x->words, *arg);
            continue;
        }
        if (str_ends(path, S(".modmap"))) {
            x->saw_modmap = true;
            if (x->reader->ignore_names)
                continue;
        } else if (x->reader->lacks &&
                   x->reader->lacks(x->reader->context, path_join(x->arena, x->cwd, path))) {
            strs_push(x->arena, x->words, *arg);
            continue;
        }
        str text;
        if (depth == MOST_DEPTH || ++x->files > MOST_FILES || x->words->len > MOST_WORDS ||
            !x->reader->read(x->reader->context, x->arena, path_join(x->arena, x->cwd, path),
                             &text) ||
            memchr(str_chars(text), '\0', text.len))
            return false;
        strs inner = {0};
        response_split(x->arena, text, &inner);
        if (!expand(x, inner, depth + 1))
            return false;
    }
    return true;
}

bool response_expand(arena *a, strs args, str cwd, const command_reader *reader, strs *expanded,
                     bool *saw_modmap)
{
    expansion x = {.arena = a, .cwd = cwd, .reader = reader, .words = expanded};
    bool ok = expand(&x, args, 0);
    *saw_modmap = x.saw_modmap;
    return ok;
}
