#include "daemon/emit/escape.h"

static bool has_none_of(str text, const char *characters, const char *tool, error *err)
{
    for (const char *c = characters; *c; c++) {
        if (!memchr(str_chars(text), *c, text.len))
            continue;
        str what = *c < ' ' ? S("a control character") : str_format(err->arena, "'%c'", *c);
        return fail(err, "%s cannot express '%.*s', which has %.*s in it; rename it", tool,
                    SA(text), SA(what));
    }
    return true;
}

static void add_escaped(buf *out, str text, const char *special, char escape)
{
    for (size_t i = 0; i < text.len; i++) {
        if (text.ptr[i] == '$')
            buf_add_char(out, '$');
        else if (strchr(special, text.ptr[i]))
            buf_add_char(out, escape);
        buf_add_char(out, text.ptr[i]);
    }
}

bool escape_for_ninja(buf *out, str path, error *err)
{
    buf_add_char(out, ' ');
    add_escaped(out, path, " :", '$');
    return has_none_of(path, "|\n\r", "Ninja", err);
}

bool escape_for_make(buf *out, str path, error *err)
{
    buf_add_char(out, ' ');
    add_escaped(out, path, " :#*?[", '\\');
    return has_none_of(path, "\n\r\t;=%|\\", "make", err) &&
           (!str_ends(path, S(")")) || has_none_of(path, "(", "make", err));
}

bool escape_ninja_value(buf *out, str text, error *err)
{
    add_escaped(out, text, "", '$');
    return has_none_of(text, "\n\r", "Ninja", err);
}
