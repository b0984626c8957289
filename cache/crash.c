#include "cache/crash.h"

#include "base/arena.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#ifndef sigev_notify_thread_id
#define sigev_notify_thread_id _sigev_un._tid
#endif

enum { SPIN_SECONDS = 5, CALLS_A_RESET = 256 };

static const int fatal_signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL};
static struct sigaction earlier[COUNT_OF(fatal_signals)];
static _Atomic(const crash_marker *) watched;
static _Thread_local const crash_marker *volatile current;
static _Thread_local timer_t watchdog;
static _Thread_local size_t progress_calls; /* 0 while there is no watchdog */

static void on_crash(int number)
{
    struct sigaction next = {.sa_handler = SIG_DFL};
    /* Libraries abort, or worse, when they get no memory, which is no fault of the file's. */
    bool counts = mem_has_room(0);
    if (current && counts) {
        (void)rename(current->name, current->inside);
    } else {
        const crash_marker *marker = watched;
        if (marker && counts)
            (void)rename(marker->name, marker->elsewhere);
        for (size_t i = 0; i < COUNT_OF(fatal_signals); i++) {
            if (fatal_signals[i] == number)
                next = earlier[i];
        }
    }
    sigaction(number, &next, NULL);
    (void)raise(number);
}

void crash_watch(const crash_marker *marker)
{
    const crash_marker *none = NULL;
    atomic_compare_exchange_strong(&watched, &none, marker);
    struct sigaction ours = {.sa_handler = on_crash, .sa_flags = SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++) {
        struct sigaction found;
        if (sigaction(fatal_signals[i], &ours, &found) == 0 && found.sa_handler != on_crash)
            earlier[i] = found;
    }
}

void crash_unwatch(const crash_marker *marker)
{
    atomic_compare_exchange_strong(&watched, &marker, NULL);
}

void crash_enter(const crash_marker *marker)
{
    current = marker;
}

void crash_leave(void)
{
    if (progress_calls)
        timer_delete(watchdog);
    progress_calls = 0;
    current = NULL;
}

void crash_unless_progress(void)
{
    if (!progress_calls) {
        struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGABRT};
        event.sigev_notify_thread_id = gettid();
        if (timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &watchdog) != 0)
            return;
    }
    if (progress_calls++ % CALLS_A_RESET == 0)
        timer_settime(watchdog, 0, &(struct itimerspec){.it_value.tv_sec = SPIN_SECONDS}, NULL);
}
