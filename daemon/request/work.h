/* One request, and all that it learns on the way. */
#ifndef DAEMON_REQUEST_WORK_H
#define DAEMON_REQUEST_WORK_H

#include "daemon/config/settings.h"
#include "daemon/request/services.h"
#include "schema/cli.h"
#include "schema/fields.h"

typedef struct work {
    services *services;
    session *session;
    const request *request;
    cli_call call;
    arena arena; /* for the loop's thread, or for the pool while the request's one task waits */

    /* Set by work_open. */
    str root;
    settings settings;
    store *store; /* the daemon's, or its stand-in */
    store_view *view;
    store_view *local_view; /* for what belongs to this machine alone */
    remote *remote;         /* NULL if there is none */

    map compilers;
    VEC(struct plan *) plans;
    pthread_mutex_t lock; /* guards `facts_checked` and its arena */
    arena facts_arena;
    map facts_checked;

    buf out, err;     /* what it has printed, while it may be given again */
    bool long_winded; /* that has grown too long to keep */
    bool changed;     /* it ran a compile or wrote a file */
    bool store_full;  /* a job failed for want of room in the store's folder */
    bool unwatched;   /* its answer rests on something that no event would tell of */
    uint64_t started_us;
} work;

/* Makes a request's work. Its view of the files is as recent as the caller's last sync. */
work *work_new(services *s, session *client, const cli_call *call);
/* Finds the workspace that holds `dir`, reads its settings and opens the store. A task. */
bool work_open(work *w, str dir, error *err);
/* Commits the index, prints the notices that the user has not seen, and frees all. A task. */
void work_free(work *w);

/* Whether the request has failed for a full disk, and is to be served again from another store. */
bool work_will_repeat(const work *w);

/* These are for tasks. */
void work_print(work *w, stream to, str text);
void work_printf(work *w, const char *format, ...) PRINTF_LIKE(2, 3);
/* "bmi: warning: ..." on standard error. */
void work_warn(work *w, const char *format, ...) PRINTF_LIKE(2, 3);
/* "bmi: error: ..." on standard error. Returns EXIT_FAILED. */
int work_fail(work *w, const char *format, ...) PRINTF_LIKE(2, 3);

/* The rest may block, and is safe on any thread. */

/* Takes in the changes to files so far. The argument is the work. */
void work_sync(void *arg);
/* A path from the client's working directory, made absolute and clean. */
str work_path(const work *w, arena *a, str path);
/* An absolute path as it is best shown to the user. */
str work_show(const work *w, str path);
/* Writes a file as the client would have made it. */
bool work_write(const work *w, str path, str content, bool executable, error *err);
/* The same, but a file that has that content is left alone. */
bool work_update(const work *w, str path, str content, error *err);
/* Makes a folder, and those above it, as the client would have. */
bool work_make_dirs(const work *w, str path);
/* A path in the store's scratch folder that nobody else has. This one does not block. */
str work_scratch(const work *w, arena *a, const char *suffix);
/* Microseconds since the request began. This one does not block. */
uint64_t work_clock(const work *w);

/* Starts the key of a stored record. */
hasher work_key(const char *purpose);
bool work_get(const work *w, arena *a, store_scope scope, digest key, const layout *l, void *value);
void work_put(const work *w, store_scope scope, store_label label, digest key, const layout *l,
              const void *value);

#endif
