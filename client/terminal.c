#include "client/terminal.h"

#include "client/signals.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

enum { DEFAULT_COLUMNS = 80 };

_Static_assert(STREAM_OUT == STDOUT_FILENO && STREAM_ERR == STDERR_FILENO,
               "a stream is its descriptor");

static bool progress_showing;
static int failure;

static bool takes_escapes(stream to)
{
    str term = str_of(getenv("TERM"));
    return term.len && !str_is(term, "dumb") && isatty((int)to);
}

bool terminal_has_colour(stream to)
{
    str force = str_of(getenv("CLICOLOR_FORCE"));
    if (str_of(getenv("NO_COLOR")).len)
        return false;
    return (force.len && !str_is(force, "0")) || takes_escapes(to);
}

/* Gives up at a signal, so that a reader that has stalled does not hold back Ctrl-C. Another
 * process may have left the descriptor non-blocking. */
static void put(stream to, str text)
{
    while (text.len) {
        ssize_t written = write((int)to, text.ptr, text.len);
        if (written < 0 && errno == EAGAIN) {
            poll(&(struct pollfd){.fd = (int)to, .events = POLLOUT}, 1, -1);
        } else if (written < 0 && errno != EINTR) {
            if (to == STREAM_OUT && !failure)
                failure = errno;
            return;
        }
        if (signals_pending())
            return;
        text = str_tail(text, written > 0 ? (size_t)written : 0);
    }
}

void terminal_print(stream to, str text)
{
    if (progress_showing && text.len) {
        put(STREAM_OUT, S(ERASE_LINE));
        progress_showing = false;
    }
    put(to, text);
}

void terminal_say(const char *format, ...)
{
    buf line = {0};
    buf_add(&line, S("bmi: "));
    va_list args;
    va_start(args, format);
    buf_vformat(&line, format, args);
    va_end(args);
    buf_add_char(&line, '\n');
    terminal_print(STREAM_ERR, buf_str(&line));
    buf_free(&line);
}

static bool continues_character(char c)
{
    return ((unsigned char)c & 0xc0) == 0x80;
}

/* A file's name may hold any byte, and must not steer the terminal. */
static void add_as_text(buf *line, str label)
{
    for (size_t i = 0; i < label.len; i++) {
        unsigned char c = (unsigned char)label.ptr[i];
        bool c1 =
            c == 0xc2 && i + 1 < label.len && ((unsigned char)label.ptr[i + 1] & 0xe0) == 0x80;
        i += c1;
        buf_add_char(line, (char)(c < ' ' || c == 0x7f || c1 ? '?' : c));
    }
}

/* Keeps the end of a label that would wrap, since that is where a file's name is. A character
 * is never wider than it has bytes. */
static void add_fitted(buf *line, str label)
{
    struct winsize size = {0};
    (void)ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    size_t columns = size.ws_col ? size.ws_col : DEFAULT_COLUMNS;
    size_t used = line->len - S(ERASE_LINE).len + 1;
    if (used + label.len > columns) {
        buf_add(line, S("..."));
        label = str_tail(label, used + S("...").len + label.len - columns);
        while (label.len && continues_character(label.ptr[0]))
            label = str_tail(label, 1);
    }
    add_as_text(line, label);
}

void terminal_progress(uint64_t done, uint64_t total, str label)
{
    buf line = {0};
    progress_showing = takes_escapes(STREAM_OUT);
    buf_format(&line, "%s[%ju/%ju] ", progress_showing ? ERASE_LINE : "", (uintmax_t)done,
               (uintmax_t)total);
    if (progress_showing) {
        add_fitted(&line, label);
    } else {
        add_as_text(&line, label);
        buf_add_char(&line, '\n');
    }
    put(STREAM_OUT, buf_str(&line));
    buf_free(&line);
}

void terminal_end_progress(void)
{
    if (progress_showing)
        put(STREAM_OUT, S("\n"));
    progress_showing = false;
}

int terminal_failure(void)
{
    return failure;
}
