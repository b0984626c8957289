#include "client/jobserver.h"

#include "base/file.h"

#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

static bool is_fifo(int fd)
{
    struct stat st;
    return fstat(fd, &st) == 0 && S_ISFIFO(st.st_mode);
}

static void open_fifo(jobserver *s, str path)
{
    s->read_fd = s->write_fd = file_open(path, O_RDWR | O_NONBLOCK, 0);
    s->present = is_fifo(s->read_fd);
    if (!s->present && s->read_fd >= 0)
        close(s->read_fd);
}

static void open_pipe(jobserver *s, arena *a, str numbers)
{
    str first;
    uint64_t in, out;
    if (!str_next(&numbers, ',', &first) || !str_to_u64(first, &in) || !str_to_u64(numbers, &out) ||
        in > INT_MAX || out > INT_MAX || !is_fifo((int)in) || !is_fifo((int)out))
        return;
    s->read_fd = (int)in;
    s->write_fd = (int)out;
    /* The inherited descriptor's flags are shared with make, so a blocking one is opened anew. */
    if (!(fcntl(s->read_fd, F_GETFL) & O_NONBLOCK))
        s->read_fd =
            file_open(str_format(a, "/proc/self/fd/%d", s->read_fd), O_RDONLY | O_NONBLOCK, 0);
    s->present = s->read_fd >= 0;
}

/* make puts a backslash before a space within a word. */
static bool next_word(arena *a, str *rest, str *word)
{
    if (!rest->len)
        return false;
    char *text = arena_bytes(a, rest->len);
    size_t at = 0, len = 0;
    for (; at < rest->len && rest->ptr[at] != ' '; at++) {
        at += rest->ptr[at] == '\\' && at + 1 < rest->len;
        text[len++] = rest->ptr[at];
    }
    *rest = str_tail(*rest, at + 1);
    *word = (str){text, len};
    return true;
}

jobserver jobserver_find(str makeflags)
{
    arena a = {0};
    jobserver s = {0};
    str auth = {0};
    /* Variables follow the "--". */
    for (str word; next_word(&a, &makeflags, &word) && !str_is(word, "--");) {
        uint64_t jobs;
        if (str_skip(&word, S("--jobserver-auth=")) || str_skip(&word, S("--jobserver-fds=")))
            auth = word;
        else if (str_skip(&word, S("-j")) && str_to_u64(word, &jobs) && jobs <= UINT32_MAX)
            s.jobs = (uint32_t)jobs;
    }
    if (str_skip(&auth, S("fifo:")))
        open_fifo(&s, auth);
    else
        open_pipe(&s, &a, auth);
    arena_free(&a);
    return s;
}

bool jobserver_take(jobserver *s)
{
    char token;
    ssize_t got = read(s->read_fd, &token, 1);
    if (got == 1)
        buf_add_char(&s->tokens, token);
    return got == 1;
}

void jobserver_keep(jobserver *s, size_t count)
{
    if (s->tokens.len <= count)
        return;
    (void)file_write_fd(s->write_fd, str_tail(buf_str(&s->tokens), count));
    s->tokens.len = count;
    if (!count)
        buf_free(&s->tokens);
}
