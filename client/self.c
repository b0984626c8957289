#include "client/self.h"

#include "client/terminal.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <unistd.h>

enum { NOT_RUNNABLE = 126, NOT_FOUND = 127 };

static bool adopt(arena *a, char *text, str *copy)
{
    if (!text)
        return false;
    *copy = str_copy(a, str_of(text));
    free(text);
    return true;
}

bool self_cwd(arena *a, str *cwd, error *err)
{
    return adopt(a, realpath(".", NULL), cwd) ||
           fail_errno(err, "the working directory is unknown");
}

bool self_program(arena *a, str *path, error *err)
{
    for (size_t room = 256;; room *= 2) {
        char *text = arena_bytes(a, room);
        ssize_t len = readlink("/proc/self/exe", text, room);
        if (len < 0)
            break;
        *path = (str){text, (size_t)len};
        /* An upgrade has put another file in our place. */
        if (str_ends(*path, S(" (deleted)")))
            path->len -= S(" (deleted)").len;
        if ((size_t)len < room)
            return true;
    }
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel passes the pointer as a number
    const char *started_as = (const char *)getauxval(AT_EXECFN);
    return adopt(a, realpath(started_as, NULL), path) ||
           fail_errno(err, "cannot find bmi's own file (mount /proc)");
}

int self_exec(arena *a, strs args)
{
    char **argv = NEW_ARRAY(a, char *, args.len + 1);
    for (size_t i = 0; i < args.len; i++)
        argv[i] = (char *)str_c(a, args.at[i]);
    execvp(argv[0], argv);
    int code = errno;
    terminal_say("cannot run %s: %s", argv[0], strerror(code));
    return code == ENOENT ? NOT_FOUND : NOT_RUNNABLE;
}
