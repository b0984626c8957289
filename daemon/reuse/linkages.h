/* The second line of defence. The edited unit is compiled in any case, so its object can show what
 * its summary did not foresee. Each BMI has a record with the linkage of the object that came with
 * it (objects/linkage.h), and that alone is consulted here. Everything here may block. */
#ifndef DAEMON_PLAN_LINKAGES_H
#define DAEMON_PLAN_LINKAGES_H

#include "daemon/objects/linkage.h"
#include "daemon/request/work.h"

/* False if the BMI has no record: its compile has not ended, or the store has lost it. */
bool linkages_find(const work *w, arena *a, digest bmi, str *linkage);
void linkages_record(const work *w, str module, digest bmi, str linkage);
/* The same, but only for a BMI that came with no object. */
void linkages_complete(const work *w, str module, digest bmi, str linkage);
/* Offers the record to the remote cache. */
void linkages_share(const work *w, str module, digest bmi);

/* Whether importers of the BMI can be linked with an object that has this linkage. One that cannot
 * be read leaves the decision to the summary. */
bool linkages_allow(const work *w, digest bmi, str linkage);
/* Whether an importer's object, compiled against the BMI `before`, suits the object of `after`. */
linkage_change linkages_compare(const work *w, digest before, digest after, str importer);

#endif
