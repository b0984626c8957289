#include "base/error.h"

#include <errno.h>

bool fail(error *err, const char *format, ...)
{
    if (!err)
        return false;
    va_list args;
    va_start(args, format);
    err->message = str_vformat(err->arena, format, args);
    err->code = 0;
    va_end(args);
    return false;
}

bool fail_errno(error *err, const char *format, ...)
{
    if (!err)
        return false;
    int code = errno;
    va_list args;
    va_start(args, format);
    str what = str_vformat(err->arena, format, args);
    va_end(args);
    char text[128];
    err->message =
        str_format(err->arena, "%.*s: %s", SA(what), strerror_r(code, text, sizeof text));
    err->code = code;
    return false;
}
