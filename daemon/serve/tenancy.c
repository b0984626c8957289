#include "daemon/serve/tenancy.h"

#include "base/file.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { LOCK_PATIENCE_MS = 20000, LOCK_RETRY_MS = 5, MAX_LOG = 1024 * 1024 };
enum { KEEP_SPARE_SECONDS = 7 * 24 * 60 * 60 };

bool tenancy_detach(error *err)
{
    pid_t child = fork();
    if (child < 0)
        return fail_errno(err, "cannot start the daemon");
    if (child > 0)
        _exit(0);
    setsid();
    closefrom(ENDPOINT_STARTER_FD + 1);
    int null = open("/dev/null", O_RDWR);
    if (null < 0)
        return fail_errno(err, "cannot open /dev/null");
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        dup2(null, fd);
    if (null > STDERR_FILENO)
        close(null);
    return true;
}

void tenancy_reset_process(void)
{
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action;
        if (sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
            (void)signal(number, SIG_DFL);
    }
    /* Both come with an error from the call that caused them, which is enough. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);

    view_raise_limits();
    umask(022);
    if (chdir("/") != 0)
        tenancy_log("cannot leave the working directory");
}

/* A holder that does not listen is about to, or is on its way out. */
static bool lock_folder(const endpoint *e, error *err)
{
    for (int waited = 0; flock(e->dir_fd, LOCK_EX | LOCK_NB) != 0; waited += LOCK_RETRY_MS) {
        if (errno != EWOULDBLOCK)
            return fail_errno(err, "cannot lock %.*s (set BMI_DIR to a folder on a local disk)",
                              SA(e->dir));
        int other = endpoint_connect(e);
        if (other >= 0) {
            close(other);
            errno = EADDRINUSE;
            return fail_errno(err, "a daemon already serves %.*s ('bmi stop' ends it)", SA(e->dir));
        }
        if (waited > LOCK_PATIENCE_MS)
            return fail(err, "another process holds %.*s and does not answer; end that bmid",
                        SA(e->dir));
        poll(NULL, 0, LOCK_RETRY_MS);
    }
    return true;
}

static bool listen_in_folder(tenancy *t, error *err)
{
    /* We hold the lock, so any socket here is a dead daemon's. */
    unlinkat(t->endpoint.dir_fd, ENDPOINT_SOCKET, 0);
    struct sockaddr_un address = endpoint_address(&t->endpoint);
    t->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (t->listener < 0 || bind(t->listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        fchmodat(t->endpoint.dir_fd, ENDPOINT_SOCKET, 0600, 0) != 0 ||
        listen(t->listener, SOMAXCONN) != 0)
        return fail_errno(err, "cannot listen at %.*s (set BMI_DIR to a writable local folder)",
                          SA(t->socket_path));
    t->socket_inode = wire_inode_of(t->socket_path);
    return true;
}

bool tenancy_take(tenancy *t, arena *a, str dir, error *err)
{
    *t = (tenancy){.socket_path = path_join(a, dir, S(ENDPOINT_SOCKET)), .events = -1};
    if (!endpoint_open(&t->endpoint, dir, true, err) || !lock_folder(&t->endpoint, err))
        return false;
    endpoint_remove_spares(dir, KEEP_SPARE_SECONDS);
    /* Without a watch, the loss of the socket is noticed at the next connection or when idle. */
    t->events = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
    if (t->events >= 0)
        inotify_add_watch(t->events, str_c(a, dir),
                          IN_DELETE | IN_MOVED_FROM | IN_MOVED_TO | IN_MOVE_SELF);
    return listen_in_folder(t, err);
}

bool tenancy_holds(const tenancy *t)
{
    /* The listener keeps its inode in use, so no successor's socket can have that number. */
    wire_inode now = wire_inode_of(t->socket_path);
    return now.inode && now.inode == t->socket_inode.inode && now.device == t->socket_inode.device;
}

void tenancy_drain_events(const tenancy *t)
{
    char events[4096];
    while (read(t->events, events, sizeof events) > 0) {
    }
}

void tenancy_give_up(tenancy *t)
{
    if (tenancy_holds(t))
        unlinkat(t->endpoint.dir_fd, ENDPOINT_SOCKET, 0);
    close(t->listener);
    endpoint_close(&t->endpoint);
}

static void attach_log(tenancy *t)
{
    int fd =
        openat(t->endpoint.dir_fd, ENDPOINT_LOG, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    t->logging = fd >= 0;
    if (fd < 0)
        return;
    dup2(fd, STDOUT_FILENO);
    dup2(fd, STDERR_FILENO);
    close(fd);
}

void tenancy_open_log(tenancy *t)
{
    attach_log(t);
    tenancy_bound_log(t);
}

void tenancy_bound_log(tenancy *t)
{
    struct stat st;
    if (!t->logging || fstat(STDERR_FILENO, &st) != 0 || st.st_size <= MAX_LOG)
        return;
    /* If this fails the log was deleted, and a new one is due all the same. */
    (void)renameat(t->endpoint.dir_fd, ENDPOINT_LOG, t->endpoint.dir_fd, ENDPOINT_LOG ".old");
    attach_log(t);
}

void tenancy_log(const char *format, ...)
{
    char stamp[32] = "";
    struct tm parts;
    time_t now = time(NULL);
    if (gmtime_r(&now, &parts))
        (void)strftime(stamp, sizeof stamp, "%FT%TZ", &parts);
    buf line = {0};
    buf_format(&line, "%s bmid[%d]: ", stamp, getpid());
    va_list args;
    va_start(args, format);
    buf_vformat(&line, format, args);
    va_end(args);
    buf_add_char(&line, '\n');
    (void)file_write_fd(STDERR_FILENO, buf_str(&line));
    buf_free(&line);
}
