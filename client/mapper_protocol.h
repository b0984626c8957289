/* The server's side of GCC's module mapper protocol, from bytes to bytes. docs/mapper.md
 * describes it. */
#ifndef CLIENT_MAPPER_PROTOCOL_H
#define CLIENT_MAPPER_PROTOCOL_H

#include "base/buf.h"

enum { MAPPER_MAX_BLOCK = 4 * 1024 * 1024 };

typedef enum mapper_verb {
    MAPPER_REPO,
    MAPPER_EXPORT,
    MAPPER_IMPORT,
    MAPPER_COMPILED,
    MAPPER_TRANSLATE,
} mapper_verb;

typedef struct mapper_request {
    mapper_verb verb;
    str name;       /* of a module or header; never empty, and without a NUL */
    bool name_only; /* GCC wants the path and will not open the file */
} mapper_request;

/* Gives a path in `text`, or else false and a message. MAPPER_COMPILED needs no path, and
 * MAPPER_TRANSLATE without one leaves the header as text. */
typedef bool mapper_resolver(void *arg, arena *a, const mapper_request *asked, str *text);

/* One compiler's connection. Set the first four fields, and zero the rest. */
typedef struct mapper_peer {
    mapper_resolver *resolve;
    void *arg;
    bool inherited; /* by each pass that the driver runs, as with -save-temps; each says HELLO */
    /* Of a header with no unit, say "unknown" as GCC's own mapper does, rather than "text". GCC 16
     * then asks about <bits/stdc++.h>, which stands in for any importable standard header. */
    bool as_built_in;
    buf out; /* replies; the owner sends and consumes them */
    buf in;  /* the block so far */
    bool greeted;
} mapper_peer;

/* Takes bytes from the compiler, and answers each block that they complete. False, after an
 * ERROR reply, once a block is too long; the connection must then be closed. */
bool mapper_feed(mapper_peer *peer, str bytes);
void mapper_peer_free(mapper_peer *peer);

/* Appends the words of a line that has lost its ending. False if it is malformed. */
bool mapper_split(arena *a, str line, strs *words);
/* Appends the word, in the only spelling that every GCC reads. */
void mapper_quote(buf *out, str word);

#endif
