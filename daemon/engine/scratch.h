/* The folder in which one compile writes. Its outputs are stored for commands with any other -o, so
 * nothing else may come of where they were written. Everything here may block. */
#ifndef DAEMON_ENGINE_SCRATCH_H
#define DAEMON_ENGINE_SCRATCH_H

#include "daemon/graph/graph.h"

/* Each path is empty if the job writes no such file. */
typedef struct scratch {
    str folder;
    str object; /* with `in_place`, the caller's own output, as the caller spells it */
    str bmi, depfile;
    bool in_place;
} scratch;

/* Makes the folder, and that of the node's own output. */
scratch scratch_open(const node *n, arena *a, bool in_place);
/* The same for a job that writes only a BMI. */
scratch scratch_open_for_bmi(const node *n, arena *a);
void scratch_close(const scratch *s);
/* Whether a failure may be put down to the disk that such folders are on. */
bool scratch_disk_is_full(const work *w);
/* Has the next job write its object in place. False if the node has no output of its own. This
 * one does not block. */
bool scratch_give_way(scratch *s, const node *n);

/* Whether the job wrote each file that it was to write. */
bool scratch_is_complete(const scratch *s, const node *n, arena *a);
/* Whether the job wrote another file beside its object, or put the object's name into the object or
 * a message. An option that we do not know, or one that a wrapper adds, may do either. */
bool scratch_has_leaked(const scratch *s, arena *a, str object, const job_result *result);

/* What the job printed, with the user's names for files in place of the cache's. */
str scratch_rename(const scratch *s, const node *n, const bmi_set *set, arena *a, str text);
/* The job's depfile, with no path of this compile alone. Empty if there is none. */
str scratch_depfile(const scratch *s, const bmi_set *set, arena *a, error *err);

#endif
