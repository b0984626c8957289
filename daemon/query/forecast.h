/* What the next build would do with a source, found without compiling it. Where bmi has the
 * commands, this is a dry run. Behind the launcher, it goes by what has changed since the index's
 * last outcomes. For tasks. */
#ifndef DAEMON_ATLAS_FORECAST_H
#define DAEMON_ATLAS_FORECAST_H

#include "daemon/query/atlas.h"

typedef struct forecast {
    outcome outcome; /* pending if it turns on an import that is yet to be compiled */
    str reason;
} forecast;

forecast forecast_compile(work *w, const atlas *t, const atlas_unit *u);
/* Unpacks the BMI that importers of the source would get, and returns its path; empty if they would
 * need a new one. It preprocesses only the files that have changed since they were compiled. */
str forecast_bmi(work *w, const atlas *t, const atlas_unit *u);
/* The same for a node that has not been discovered yet. */
str forecast_bmi_of_node(node *n);

#endif
