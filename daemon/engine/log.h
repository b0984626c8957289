/* BMI_LOG=FILE: a line of JSON for each decision, with the parts of its key. Two machines that miss
 * each other's results differ in one of those parts. Both calls may block. */
#ifndef DAEMON_ENGINE_LOG_H
#define DAEMON_ENGINE_LOG_H

#include "daemon/graph/graph.h"

void log_decision(const node *n, outcome o);
/* For a BMI that was made alone. */
void log_bmi(const interface *i, const bmi *made);

#endif
