/* Running the preprocessor on a node, once the BMIs of its header units are there. For tasks. */
#ifndef DAEMON_ENGINE_PREPROCESS_H
#define DAEMON_ENGINE_PREPROCESS_H

#include "daemon/engine/jobs.h"

/* Gets those BMIs, as bmis_need does. */
bool preprocess_needs(const node *n, arena *a, bmi_set *set, str *problem);
/* False if it fails or the client has left. `depfile` may be empty. */
bool preprocess(const node *n, arena *a, str depfile, preprocessed *p);
/* The same, but it writes only the depfile that -MMD would. */
bool preprocess_own_headers(const node *n, arena *a, str depfile);

#endif
