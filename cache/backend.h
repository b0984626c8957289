/* One kind of server, as a plain map from names to bytes. A connection serves one thread at a
 * time, and every request on it ends by its deadline. */
#ifndef CACHE_BACKEND_H
#define CACHE_BACKEND_H

#include "base/buf.h"
#include "cache/remote_setting.h"

typedef enum verb {
    VERB_GET,
    VERB_HAS,
    VERB_PUT,
    VERB_PUT_NEW, /* leaves an earlier value alone, where the server can */
} verb;

typedef enum answer {
    ANSWER_YES,     /* found, or written */
    ANSWER_NO,      /* absent, or not new */
    ANSWER_REFUSED, /* a working server turned down this write */
    ANSWER_FAILED,
} answer;

typedef struct exchange {
    verb verb;
    const char *name; /* 64 hex digits */
    str body;         /* for a put */
    buf reply;        /* from a get */
    int64_t started_ms;
    error *why; /* set on refusal and failure; it holds no text from the server or the setting */
} exchange;

typedef struct backend {
    /* Makes a connection's state. It connects on first use, and again when it must. */
    void *(*open)(const remote_setting *setting);
    void (*close)(void *connection);
    answer (*ask)(void *connection, exchange *x);
} backend;

extern const backend redis_backend, http_backend;

enum { SLOWEST_BYTES_A_MS = 256 };

/* Bytes that have moved buy more time, so a large entry passes and a trickle does not. */
static inline int64_t exchange_deadline(const exchange *x, const remote_setting *setting,
                                        uint64_t moved)
{
    return x->started_ms + setting->timeout_ms + (int64_t)(moved / SLOWEST_BYTES_A_MS);
}

#endif
