/* The system's reports of changes to files: one back end for each OS. A change must be readable
 * by the time the call that made it returns. For one thread at a time. */
#ifndef DAEMON_WATCH_EVENTS_H
#define DAEMON_WATCH_EVENTS_H

#include "base/str.h"

typedef struct events events;

typedef enum event_kind {
    EVENT_CONTENT,    /* written to */
    EVENT_ATTRIBUTES, /* mode, owner, times or number of links */
    EVENT_NAME,       /* made, removed or moved */
    EVENT_LOST,       /* anything may have changed */
} event_kind;

typedef struct event {
    event_kind kind;
    int watch;
    str name;      /* an entry of the watched folder; empty for the watched thing itself */
    bool complete; /* a writer has closed it, or it was moved here */
} event;

/* Whether the user has turned them off. */
bool events_are_off(void);

/* NULL on failure, with errno set. */
events *events_open(void);
void events_close(events *e);
/* A descriptor that is readable while events wait. */
int events_descriptor(const events *e);
/* How many watches the system allows all of this user's programs together. */
uint64_t events_watch_limit(void);
/* Whether the file system of `path` reports every change. */
bool events_cover(const char *path);
/* What to tell the user after a call failed with `code`; NULL if there is nothing to remedy. */
const char *events_remedy(int code);

/* Watches a file, or a folder and its entries, following no final link. Returns a positive number,
 * the same for all names of one file, or -1 with errno set. */
int events_watch(events *e, const char *path, bool is_folder);
void events_unwatch(events *e, int watch);
/* Hands over all waiting events, in order. `take` may call events_unwatch. */
void events_drain(events *e, void (*take)(void *arg, event ev), void *arg);

#endif
