/* Making an atlas. For tasks. */
#ifndef DAEMON_QUERY_SURVEY_H
#define DAEMON_QUERY_SURVEY_H

#include "daemon/query/atlas.h"

/* Fills an empty atlas from the workspace at the client's folder. */
bool survey_tree(work *w, atlas *t, error *err);

#endif
