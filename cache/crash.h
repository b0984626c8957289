/* LMDB trusts its pages, so a bad one can kill the process. A crash is recorded by renaming a
 * file, which works on a full disk too. SIGKILL records nothing, and neither does a crash while
 * memory is short. */
#ifndef CACHE_CRASH_H
#define CACHE_CRASH_H

typedef struct crash_marker {
    const char *name;      /* of the file now */
    const char *inside;    /* its name after a crash between crash_enter and crash_leave */
    const char *elsewhere; /* after any other, which then goes on to the earlier handler */
} crash_marker;

/* Installs the handlers. Of several markers, the first watched records the crashes elsewhere. */
void crash_watch(const crash_marker *marker);
void crash_unwatch(const crash_marker *marker);
/* Both are about the calling thread. */
void crash_enter(const crash_marker *marker);
void crash_leave(void);
/* A bad page can also make LMDB spin. From this call to crash_leave, the thread crashes if it
 * spends some seconds of CPU time without calling this again. */
void crash_unless_progress(void);

#endif
