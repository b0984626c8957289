/* LMDB trusts its pages, so a bad one can kill the process. A thread that dies between
 * crash_enter and crash_leave leaves a marker file, which the next start takes as damage. Any
 * other death, SIGKILL among them, leaves none. */
#ifndef CACHE_CRASH_H
#define CACHE_CRASH_H

/* Installs the handlers, unless they are in place. Other crashes go on to the earlier handlers. */
void crash_watch(void);
/* On a crash, the file `armed` is renamed to `marker`. A rename works on a full disk. */
typedef struct crash_marker {
    const char *armed, *marker;
} crash_marker;
void crash_enter(const crash_marker *marker);
void crash_leave(void);

#endif
