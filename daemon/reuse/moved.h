/* Positions. An interface's id leaves out where its declarations are, since few objects show that.
 * So an object that was made from an earlier text of an import is right only if it shows none of
 * the positions that have moved. Debug info is read to see which lines it has. For the other ways
 * of showing a position, the unit's sights decide (observers.h). Everything here may block. */
#ifndef DAEMON_REUSE_MOVED_H
#define DAEMON_REUSE_MOVED_H

#include "daemon/graph/graph.h"

typedef struct moved_lines {
    const interface *import; /* NULL if the object is right */
    digest summary;          /* of the text that it has the lines of; none if that is unknown */
} moved_lines;

/* Whether two texts with one id have the same positions, as far as the sights show them. */
bool moved_nothing(const work *w, const summary_entry *x, const summary_entry *y, unsigned sights);

/* Each of these also leaves the unit's marks as an observer. */

/* For a stored result whose imports have the ids that they now have. */
moved_lines moved_check_result(const node *n, const result_entry *result);
/* For an object that was just compiled against the set. `of_code` has the sights of its code. */
moved_lines moved_check_object(const node *n, const bmi_set *set, unsigned of_code, str object);
/* The same before the compile, as far as can be told. */
moved_lines moved_check_ahead(const node *n, const bmi_set *set);

#endif
