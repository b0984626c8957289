/* Observers: units that can observe positions which a kept BMI may have out of date. The rule is
 * that a unit is only ever served by BMIs whose positions are current for all its *sights*
 * (summary/sight.h). Those come from its flags, its own files and its imports' traits.
 *
 * An observer leaves a mark for each unit below it, which from then on keeps a BMI only while those
 * positions stay. One that meets a stale BMI before that refutes it, and the plan starts again. If
 * the build system names that BMI, see launcher/bypass.h. Everything here may block. */
#ifndef DAEMON_PLAN_OBSERVERS_H
#define DAEMON_PLAN_OBSERVERS_H

#include "daemon/graph/graph.h"
#include "daemon/summary/sight.h"

/* For providers. */

/* Sets the sights that the node's BMI must serve. */
void observers_recall(node *n);
/* Whether the BMI serves them as well as one made from the text that has this summary. */
bool observers_accept(const node *n, const bmi_entry *bmi, digest text_summary);
/* Covers the positions that they show in a summary. */
digest observers_positions(const node *n, digest summary_blob);
/* Covers the node's `closure`, and the sights that all in it serve. */
digest observers_stamp(const node *n);

/* For importers. */

/* The sights of a unit with the node's flags, if nothing is known of its code. */
unsigned observers_possible(const node *n);
/* The sights that its code may have, if it reads these files. */
unsigned observers_read_code(const node *n, facts_entry read);
/* All of its sights, given those of its code. */
unsigned observers_sights(const node *n, unsigned of_code);
/* Sets `unserved`. Its imports must be published. This one does not block. */
void observers_look_below(node *n);
/* Leaves the marks, and adds to `refutes`. */
void observers_check(node *n, unsigned of_code);
/* The same before a compile, as far as its files are known, if any BMI below is of an older text.
 */
void observers_check_ahead(node *n);

/* For the BMI files that a build system holds. */

/* Notes which text and command the file that has been put in place stands for. */
void observers_note_file(const node *n);
/* What was noted of a named BMI. False if nothing was, or the file has been replaced since. */
bool observers_find_file(node *n, observed_entry *entry);
/* Notes that an observer did without the named BMI, and so must come back when that is next made.
 */
void observers_note_bypass(const node *n);
/* Whether that may be so of the node's `bmi_output`. */
bool observers_bypassed_file(const node *n);

#endif
