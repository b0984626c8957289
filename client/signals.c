#include "client/signals.h"

#include "base/arena.h"

#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/eventfd.h>
#include <unistd.h>

static const int caught[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGCHLD};

static struct sigaction inherited[COUNT_OF(caught)];
static bool catching;
static volatile sig_atomic_t pending, wake_fd = -1;

static void on_signal(int number)
{
    int code = errno;
    if (number != SIGCHLD && !pending)
        pending = number;
    (void)eventfd_write(wake_fd, 1);
    errno = code;
}

void signals_catch(void)
{
    if (catching)
        return;
    catching = true;
    wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    for (size_t i = 0; i < COUNT_OF(caught); i++) {
        struct sigaction action = {.sa_handler = on_signal};
        action.sa_flags = caught[i] == SIGCHLD ? SA_RESTART | SA_NOCLDSTOP : 0;
        sigaction(caught[i], NULL, &inherited[i]);
        /* What nohup or a shell's `&` has switched off stays off. */
        if (inherited[i].sa_handler != SIG_IGN || caught[i] == SIGCHLD)
            sigaction(caught[i], &action, NULL);
    }
    sigset_t children;
    sigemptyset(&children);
    sigaddset(&children, SIGCHLD);
    sigprocmask(SIG_UNBLOCK, &children, NULL);
}

int signals_fd(void)
{
    return wake_fd;
}

void signals_drain(void)
{
    eventfd_t count;
    (void)eventfd_read(wake_fd, &count);
}

int signals_pending(void)
{
    return pending;
}

static void restore(void)
{
    if (!catching)
        return;
    catching = false;
    for (size_t i = 0; i < COUNT_OF(caught); i++)
        sigaction(caught[i], &inherited[i], NULL);
    close(wake_fd);
    wake_fd = -1;
}

void signals_release(void)
{
    restore();
    if (!pending)
        return;
    (void)raise(pending);
    _exit(128 + pending);
}

pid_t signals_fork(void)
{
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    pid_t pid = fork();
    int code = errno;
    if (pid == 0) {
        restore();
        pending = 0;
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    errno = code;
    return pid;
}
