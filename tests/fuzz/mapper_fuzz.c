/* Whatever a compiler sends, the replies are well-formed ASCII, and do not depend on how the bytes
 * were split into reads. */
#include "client/mapper_protocol.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool echo(void *arg, arena *a, const mapper_request *asked, str *text)
{
    (void)arg;
    *text = str_copy(a, asked->name);
    return !asked->name_only;
}

static str converse(arena *a, str bytes, size_t piece)
{
    mapper_peer peer = {.resolve = echo};
    while (bytes.len && mapper_feed(&peer, str_head(bytes, piece)))
        bytes = str_tail(bytes, piece);
    str replies = str_copy(a, buf_str(&peer.out));
    mapper_peer_free(&peer);
    return replies;
}

static void check_replies(arena *a, str replies)
{
    for (size_t i = 0; i < replies.len; i++)
        if ((unsigned char)replies.ptr[i] > '~')
            abort();
    for (str line; str_next(&replies, '\n', &line);) {
        strs words = {0};
        line.len -= str_ends(line, S(" ;")) ? 2 : 0;
        if (!mapper_split(a, line, &words) || !words.len || words.len > 3)
            abort();
    }
}

static void check_quoting(arena *a, str word)
{
    buf quoted = {0};
    mapper_quote(&quoted, word);
    strs words = {0};
    if (!mapper_split(a, buf_str(&quoted), &words) || words.len != 1 || !str_eq(words.at[0], word))
        abort();
    buf_free(&quoted);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    arena a = {0};
    str bytes = {(const char *)data, size};
    str replies = converse(&a, bytes, size);
    if (!str_eq(replies, converse(&a, bytes, 1 + size % 5)))
        abort();
    check_replies(&a, replies);
    check_quoting(&a, bytes);
    arena_free(&a);
    return 0;
}
