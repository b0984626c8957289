/* What the next build would do with a source, from a dry run of the engine. For tasks. */
#ifndef DAEMON_QUERY_FORECAST_H
#define DAEMON_QUERY_FORECAST_H

#include "daemon/query/atlas.h"

typedef struct forecast {
    outcome outcome;
    str reason;
} forecast;

forecast forecast_compile(work *w, const atlas *t, const atlas_unit *u);
/* The reason of each node, in words, in the work's arena. */
const str *forecast_reasons(work *w, nodes list);

/* The path of the BMI that importers of the source would get. It is made now if no compile has
 * needed it. Empty if the source or an import must be compiled first. */
str forecast_bmi(work *w, const atlas *t, const atlas_unit *u);
/* The same for a node that has not been discovered yet. Its plan must make BMIs. */
str forecast_bmi_of_node(node *n);
/* The interface text of a provider, or its whole source if no body can be taken out. */
str forecast_text(work *w, const atlas *t, const atlas_unit *u, bool *stripped, error *err);

#endif
