#include "base/path.h"

#include "base/buf.h"

bool path_is_absolute(str path)
{
    return path.len && path.ptr[0] == '/';
}

str path_join(arena *a, str dir, str name)
{
    if (!dir.len || path_is_absolute(name))
        return name;
    if (str_ends(dir, S("/")))
        dir.len--;
    size_t len = dir.len + 1 + name.len;
    char *text = arena_bytes(a, len + 1);
    memcpy(text, dir.ptr, dir.len);
    text[dir.len] = '/';
    memcpy(text + dir.len + 1, str_chars(name), name.len);
    text[len] = '\0';
    return (str){text, len};
}

str path_clean(arena *a, str path)
{
    char *text = arena_bytes(a, path.len + 2);
    size_t root = path_is_absolute(path);
    size_t len = root;
    size_t foldable = 0;
    text[0] = '/';
    for (str part; str_next(&path, '/', &part);) {
        bool up = str_eq(part, S(".."));
        if (!part.len || str_eq(part, S(".")) || (up && root && !foldable))
            continue;
        if (up && foldable) {
            foldable--;
            size_t slash = str_find_last((str){text, len}, '/');
            len = slash == STR_NONE || slash < root ? root : slash;
            continue;
        }
        foldable += !up;
        if (len > root)
            text[len++] = '/';
        memcpy(text + len, part.ptr, part.len);
        len += part.len;
    }
    if (!len)
        text[len++] = '.';
    text[len] = '\0';
    return (str){text, len};
}

str path_resolve(arena *a, str dir, str name)
{
    return path_clean(a, path_join(a, dir, name));
}

str path_dir(str path)
{
    size_t slash = str_find_last(path, '/');
    return slash == STR_NONE ? S(".") : str_head(path, slash ? slash : 1);
}

str path_base(str path)
{
    size_t slash = str_find_last(path, '/');
    return slash == STR_NONE ? path : str_tail(path, slash + 1);
}

str path_extension(str path)
{
    str base = path_base(path);
    size_t dot = str_find_last(base, '.');
    return dot == 0 ? S("") : str_tail(base, dot);
}

str path_without_extension(str path)
{
    return str_head(path, path.len - path_extension(path).len);
}

bool path_is_under(str path, str dir)
{
    return dir.len && str_starts(path, dir) &&
           (path.len == dir.len || path.ptr[dir.len] == '/' || str_eq(dir, S("/")));
}

str path_shorten(str dir, str path)
{
    if (!path_is_under(path, dir))
        return path;
    return path.len == dir.len ? S(".") : str_tail(path, dir.len + (dir.len > 1));
}

str path_relative(arena *a, str dir, str path)
{
    buf way = {0};
    for (; dir.len > 1 && !path_is_under(path, dir); dir = path_dir(dir))
        buf_add(&way, S("../"));
    buf_add(&way, path_shorten(dir, path));
    str relative = path_clean(a, buf_str(&way));
    buf_free(&way);
    return relative;
}

size_t path_common_depth(str x, str y)
{
    size_t depth = 0;
    for (str first, second; str_next(&x, '/', &first) && str_next(&y, '/', &second); depth++) {
        if (!str_eq(first, second))
            break;
    }
    return depth;
}

str path_as_operand(arena *a, str path)
{
    return path.len && strchr("-@=$", path.ptr[0]) ? str_concat(a, S("./"), path) : path;
}
