/* What the engine reads in a unit's preprocessed text: its summary, and the names that it mentions.
 * Both come from the store if they can, and else from one run of the preprocessor. */
#ifndef DAEMON_ENGINE_DESCRIBE_H
#define DAEMON_ENGINE_DESCRIBE_H

#include "daemon/graph/graph.h"

typedef enum describe_part { DESCRIBE_SUMMARY = 1, DESCRIBE_NAMES = 2 } describe_part;

/* Set the first two fields, and leave the rest zero. */
typedef struct description {
    node *node;
    files_mark mark; /* from before anything of the unit was read for it */
    str depfile;     /* if set, where the preprocessor is to list what it reads */

    summary_entry summary; /* zeroed if there is none */
    str names;             /* `ptr` is NULL if there are none */

    arena arena;
    unsigned tried; /* the parts that have been asked for */
    unsigned fresh; /* those that the store lacks */
    bool listed;    /* the preprocessor has written `depfile` */
    digest facts;   /* under which a part was recalled */
} description;

/* Gets the parts, as far as they can be had. A task. */
void describe(description *d, unsigned parts);
/* The node keeps what it may point to. */
void description_end(description *d);

/* These may block. */

/* Whether it is of the text that the node's facts describe, which must be set. Syncs the files. */
bool description_is_steady(const description *d);
/* The same once a compile has shown that the node's facts have held since the mark. */
bool description_is_current(const description *d);
/* Stores the parts that are new, under the node's facts. */
void description_store(const description *d);

#endif
