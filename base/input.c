#include "base/input.h"

#include <errno.h>

enum { MEGABYTE = 1 << 20, NEGLIGIBLE = 4 * MEGABYTE };

static const struct {
    const char *what;
    unsigned megabytes;
    unsigned growth; /* the bytes of memory that the work on one byte takes */
} kinds[] = {
    [INPUT_SOURCE] = {"a source or header", 1024, 8},
    [INPUT_PREPROCESSED] = {"a preprocessed source", 256, 64},
    [INPUT_SETTINGS] = {"settings", 16, 64},
    [INPUT_LIST] = {"a list of options or names", 64, 64},
    [INPUT_DEPFILE] = {"a depfile", 64, 32},
    [INPUT_DATABASE] = {"a compilation database", 1024, 24},
    [INPUT_DIAGNOSTICS] = {"what a job prints", 1024, 16},
    [INPUT_BLOB] = {"an entry of the cache", 2000, 6},
};

uint64_t input_limit(input_kind kind)
{
    return (uint64_t)kinds[kind].megabytes * MEGABYTE;
}

bool input_fits(input_kind kind, uint64_t size)
{
    if (size > input_limit(kind)) {
        errno = EFBIG;
        return false;
    }
    uint64_t needed = size * kinds[kind].growth;
    return needed < NEGLIGIBLE || mem_has_room(needed);
}

void input_note(input_kind kind, str name, uint64_t size)
{
    if (size * kinds[kind].growth >= NEGLIGIBLE)
        mem_suspect(str_chars(name), name.len);
}

bool input_was_too_large(int code)
{
    return code == EFBIG || code == ENOMEM;
}

bool input_fail(error *err, input_kind kind, str name)
{
    int code = errno;
    if (code == EFBIG)
        fail(err, "%.*s is over %u MB, the limit for %s", SA(name), kinds[kind].megabytes,
             kinds[kind].what);
    else if (code == ENOMEM)
        fail(err, "there is not enough memory to read %.*s; raise the limit (ulimit -v)", SA(name));
    else
        fail_errno(err, "cannot read %.*s", SA(name));
    if (err)
        err->code = code;
    return false;
}
