/* Why a node has its outcome. It is data, and becomes English only to be shown or recorded. */
#ifndef DAEMON_ENGINE_REASON_H
#define DAEMON_ENGINE_REASON_H

#include "daemon/reuse/spare.h"

/* Why the store had no result, or where the result came from. */
typedef enum cause {
    CAUSE_NEW,
    CAUSE_FLAGS,
    CAUSE_SOURCE,
    CAUSE_HEADER,
    CAUSE_COMPILER,
    CAUSE_IMPORT,
    CAUSE_SETTINGS,
    CAUSE_NOT_STORED,
    CAUSE_CACHED,
    CAUSE_HELD,
} cause;

/* What a compile did to the unit's interface. */
typedef enum effect { EFFECT_NEW, EFFECT_KEPT, EFFECT_UNFORESEEN } effect;

typedef struct reason {
    cause cause;
    strs flags;              /* as they were */
    fact broken;             /* the header's */
    const interface *import; /* the first that differs; NULL if there are only fewer */
    import_entry before;     /* that import as it was; zeroed if it is new */

    spare_verdict verdict;

    effect effect;
    digest summary;       /* of the text that it had at its last compile */
    const char *unstored; /* why its result is not stored, or NULL */
} reason;

/* The word under which `bmi cache stats` counts a miss. */
const char *reason_kind(const reason *r);
/* The node's reason; empty if it has none. It may block. */
str reason_text(const node *n, arena *a);

#endif
