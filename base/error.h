/* An error is a message for the user. A function that can fail returns false and fills one. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include "base/str.h"

typedef struct error {
    arena *arena; /* where the message is made; set by the caller */
    str message;  /* no program name before it, no newline after it */
    int code;     /* errno, where the system failed */
} error;

/* Both return false. `err` may be NULL, for a caller that has no use for the reason. */
bool fail(error *err, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds ": " and the text for errno. */
bool fail_errno(error *err, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
