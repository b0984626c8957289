/* The limits on what is read into memory whole. A reader asks before it reads, so that an input
 * that is too large costs one request and not the process. docs/limits.md has the same table. */
#ifndef BASE_INPUT_H
#define BASE_INPUT_H

#include "base/error.h"

typedef enum input_kind {
    INPUT_SOURCE,       /* or a header */
    INPUT_PREPROCESSED, /* text that is to be summarized */
    INPUT_SETTINGS,     /* bmi.ini */
    INPUT_LIST,         /* a response file, mapping file, ignore file or module manifest */
    INPUT_DEPFILE,
    INPUT_DATABASE,    /* compile_commands.json */
    INPUT_DIAGNOSTICS, /* all that one job prints */
    INPUT_BLOB,        /* an object, BMI, library or cache entry, and any other file */
} input_kind;

uint64_t input_limit(input_kind kind);
/* Whether `size` bytes are within the limit, and there is memory to work on them. If not, errno is
 * EFBIG or ENOMEM. It costs nothing for a small input. */
bool input_fits(input_kind kind, uint64_t size);
/* Notes that an input has been read, so that a large one is named if memory runs out even so. */
void input_note(input_kind kind, str name, uint64_t size);
/* Whether an error's code is one of those two. */
bool input_was_too_large(int code);
/* fail_errno for a read of `name`. After those two codes, it gives the limit or the remedy. */
bool input_fail(error *err, input_kind kind, str name);

#endif
