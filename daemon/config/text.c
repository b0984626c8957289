#include "daemon/config/text.h"

#include "base/path.h"

static const char *const launchers[] = {"bmi",        "ccache", "sccache",
                                        "buildcache", "distcc", "icecc"};

static const char *wide_encoding(str text)
{
    if (str_starts(text, S("\xff\xfe\0\0")) || str_starts(text, S("\0\0\xfe\xff")))
        return "UTF-32";
    if (str_starts(text, S("\xff\xfe")) || str_starts(text, S("\xfe\xff")))
        return "UTF-16";
    if (text.len < 4)
        return NULL;
    int zeroes = !text.ptr[0] + !text.ptr[1] + !text.ptr[2] + !text.ptr[3];
    if (zeroes == 3)
        return "UTF-32";
    return zeroes == 2 && !text.ptr[0] == !text.ptr[2] ? "UTF-16" : NULL;
}

bool text_check_encoding(str name, str *text, error *err)
{
    const char *encoding = wide_encoding(*text);
    if (encoding)
        return fail(err, "%.*s:1: the file is in %s; save it as UTF-8", SA(name), encoding);
    size_t zero = str_find(*text, S("\0"));
    if (zero != STR_NONE)
        return fail(err, "%.*s:%u: the file holds a NUL byte; save it as UTF-8 text", SA(name),
                    text_line_at(*text, zero));
    while (str_skip(text, S("\xef\xbb\xbf"))) {
    }
    return true;
}

unsigned text_line_at(str text, size_t offset)
{
    unsigned line = 1;
    for (size_t i = 0; i < offset && i < text.len; i++)
        line += text.ptr[i] == '\n';
    return line;
}

str text_lower(arena *a, str word)
{
    char *lower = arena_alloc(a, word.len + 1);
    for (size_t i = 0; i < word.len; i++) {
        char c = word.ptr[i];
        lower[i] = (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
    }
    return (str){lower, word.len};
}

static bool is_launcher(str program)
{
    for (size_t i = 0; i < COUNT_OF(launchers); i++) {
        if (str_is(path_base(program), launchers[i]))
            return true;
    }
    return false;
}

strs text_drop_launchers(strs command)
{
    while (command.len > 1 && is_launcher(command.at[0]) && !str_starts(command.at[1], S("-")))
        command = (strs){command.at + 1, command.len - 1, command.len - 1};
    return command;
}
