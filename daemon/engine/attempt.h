/* One run of a node's own command, and taking in what it wrote. For compile.c and early.c. */
#ifndef DAEMON_ENGINE_ATTEMPT_H
#define DAEMON_ENGINE_ATTEMPT_H

#include "daemon/engine/describe.h"
#include "daemon/engine/interface.h"
#include "daemon/engine/scratch.h"
#include "daemon/reuse/moved.h"

typedef struct attempt {
    node *node;
    description *description;
    proposal *proposal; /* it has no id unless that was known ahead */
    arena arena;
    bmi_set set;
    scratch files;
    job_result result;
    const bmi *draft; /* the BMI that importers were given while the compile went on */

    str object; /* the bytes */
    bool object_read;
    bool leaked;          /* its result holds on to the scratch folder, and must not be stored */
    bool too_large;       /* its object cannot be read, and stays where the compiler put it */
    str depfile;          /* the text */
    const char *unstored; /* if not NULL, why its result must not be stored */
    moved_lines moved; /* positions that it shows, or would, and that its BMIs have out of date */
    const bmi *own;

    outcome outcome; /* pending while all is well */
    error err;
    bool store_full;
} attempt;

/* The argument of each is the attempt. They block, and come in this order. */

/* Makes the scratch folder, unless it can tell that the BMIs' positions will not do. */
void attempt_prepare(void *arg);
void attempt_read_object(void *arg);
/* Finds what the compile read, and which positions it shows. */
void attempt_observe(void *arg);
/* Stores the result, and sets `own`. */
void attempt_keep(void *arg);
/* Puts the object in place, and notes the outcome. */
void attempt_deliver(void *arg);

/* In place of what is left. */
void attempt_discard(void *arg);
void attempt_note_failure(void *arg);
/* For an attempt that has `err`. */
void attempt_fail(void *arg);

#endif
