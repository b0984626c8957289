/* Receipts: how each object that provides or imports a module was made, and against which
 * interfaces. With one, the object can be checked and compiled again.
 *
 * A receipt is a file in .bmi/ in the compile's working directory, because objects outlive a
 * deleted cache. The index has a copy, which the other parts read. All of this blocks. */
#ifndef DAEMON_DRIVERS_LAUNCHER_RECEIPTS_H
#define DAEMON_DRIVERS_LAUNCHER_RECEIPTS_H

#include "daemon/graph/graph.h"
#include "schema/receipt.h"

/* The variables that a receipt records, as NAME=VALUE. Others may hold secrets. */
strs receipt_environment(arena *a, strs env);

/* Sets the time and the list of replaced objects. `replaces` is none unless the object was compiled
 * again behind the build system's back, and is then the digest that it had. */
void receipt_put(const work *w, receipt_entry receipt, digest replaces);
bool receipt_get(const work *w, arena *a, str output, receipt_entry *receipt);
/* 0 if there is none. */
int64_t receipt_time(const work *w, str output);
void receipt_remove(const work *w, str output);
/* Whether a receipt's `replaced` has this digest. */
bool receipt_has_replaced(str replaced, digest object);

/* Copies into the index the receipts of `dir` and of the folders above it, but not of those in
 * `seen`, which it adds to. Unless `always`, it leaves out a folder that the index has some of.
 * False if it found nothing new. */
bool receipts_load(const work *w, str dir, bool always, map *seen);

#endif
