/* The standard library's modules, and the manifest that lists them. */
#ifndef DAEMON_TOOLCHAIN_STDLIB_H
#define DAEMON_TOOLCHAIN_STDLIB_H

#include "daemon/toolchain/toolchain.h"

typedef struct stdlib_module {
    str source; /* joined to the manifest's folder */
    strs flags; /* that its source needs */
} stdlib_module;

bool stdlib_has_module(str name);

/* The jobs that may print the manifest's path, in the order to try them. False past the last. */
bool stdlib_query_job(arena *a, const toolchain *t, const setup *s, unsigned attempt, job *j);

/* Finds a module in the text of a manifest that lies in `dir`. */
bool stdlib_read_manifest(arena *a, str text, str dir, str name, stdlib_module *module);

/* The setup that builds the module for the importers with setup `s`. It leaves out what belongs
 * to one tree, so that all trees share the BMI. */
bool stdlib_setup(arena *a, const toolchain *t, const setup *s, const stdlib_module *module,
                  setup *made, error *err);

/* What to tell a user whose toolchain has no such module. */
str stdlib_advice(arena *a, const toolchain *t, const setup *s, str name);

#endif
