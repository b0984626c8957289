/* Getting a unit's interface text (summary/strip.h): from the store, or by taking the bodies out of
 * its source and having the preprocessor confirm that nothing else has changed. */
#ifndef DAEMON_ENGINE_TEXT_H
#define DAEMON_ENGINE_TEXT_H

#include "daemon/engine/jobs.h"

/* Set the first four fields, and leave the rest zero. */
typedef struct interface_text {
    const node *node; /* has the command and the source */
    const interface *interface;
    digest facts;
    files_mark mark; /* from before anything was read for it */

    str stripped; /* empty if the whole source must be used */
    str stand_in; /* the file for invocation.text */
    bool fresh;   /* the store lacks this answer */
} interface_text;

/* `set` has the BMIs of its header units. The file goes below `folder`. A task. */
void text_get(interface_text *t, arena *a, const bmi_set *set, str folder);
/* Notes that the compiler refuses the text. */
void text_reject(interface_text *t);
/* For once the inputs are known to have held since the mark. It may block. */
void text_store(const interface_text *t);

#endif
