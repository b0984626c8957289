/* Answers that can be given again while no file that went into them changes. This is why a build
 * with nothing to do costs the same at any size of tree. For tasks. */
#ifndef DAEMON_REQUEST_ANSWERS_H
#define DAEMON_REQUEST_ANSWERS_H

#include "base/digest.h"
#include "base/map.h"
#include "schema/wire.h"

/* Of all answers together, before they are forgotten; a longer one is never kept. */
enum { ANSWERS_MOST_BYTES = 8 << 20 };

typedef struct answer {
    str out, err;
    int status;
} answer;

/* Something larger than an answer that holds just as long. */
typedef struct answers_kept {
    digest key;
    void *value; /* NULL if there is none */
    void (*release)(void *value);
} answers_kept;

/* Zeroed, it is empty. */
typedef struct answers {
    arena arena;
    map known;
    answers_kept kept;
    uint64_t generation; /* of the files, when these were given */
    uint64_t epoch;      /* how often they have been forgotten */
    bool heeds_environment;
} answers;

/* Covers all of a request that can change its answer. */
digest answers_key(const answers *all, const request *r);
/* For when a compiler turns out to be a wrapper: from then on, any variable may change an answer.
 */
void answers_heed_environment(answers *all);
/* Covers every variable that a wrapper might go by. */
digest answers_environment(const request *r);
/* NULL if there is none for the files' present generation. It lasts until the next call here. */
const answer *answers_find(answers *all, digest key, uint64_t generation);
void answers_keep(answers *all, digest key, answer given);
/* Replaces what is kept. */
void answers_hold(answers *all, answers_kept kept);
/* For when the store or the index has changed. */
void answers_forget(answers *all);
void answers_free(answers *all);

#endif
