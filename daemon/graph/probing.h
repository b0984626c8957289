/* Asking a compiler what it is, and finding all that its answer rests on.
 *
 * What GCC's or Clang's own driver consults is known. A driver is *opaque* if it is a wrapper, or
 * if its configuration leads on to other files. Its probe is then traced, and rests on every path
 * that it touched, on the whole environment and on the processor. Where the client cannot trace,
 * such a driver is asked on every request. */
#ifndef DAEMON_GRAPH_PROBING_H
#define DAEMON_GRAPH_PROBING_H

#include "daemon/graph/compiler.h"

/* Sets the compiler's `toolchain`, `facts` and `opaque`, or else its `problem`. A task. */
void probing_run(compiler *c);
/* The request's environment with the setup's changes, in the compiler's arena. Only while probing.
 */
strs probing_environment(compiler *c);
/* Where the program is, by the client's PATH; empty if nowhere. It may block. */
str probing_find_program(const work *w, arena *a, str cwd, str name);

#endif
