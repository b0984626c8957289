/* A compiler that is newer than any tested earns its trust. Once on each machine, a few tiny
 * compiles check the habits that skipping relies on (toolchain/habits.h). Until it has passed, and
 * for good if it fails, its units are built as with --exact. For tasks. */
#ifndef DAEMON_ENGINE_TRUST_H
#define DAEMON_ENGINE_TRUST_H

#include "daemon/graph/graph.h"

/* Sets the `trusted` of the compiler of each unit that uses modules. Warns if one newly fails. */
void trust_settle(nodes units);
/* Runs the checks, whatever is known, and stores the verdict. Gives what the compiler does wrong,
 * to complete "it ...", or the empty string. */
str trust_examine(compiler *c);

#endif
