/* Builds a generated tree with the plain compiler, and without bmi: the reference.
 *
 * A unit is compiled again if its text changed, if it includes anything and any header changed, or
 * if a unit below it is compiled again. The sources in lib/ go into a static library, and the
 * program is build/app. Directives must stand alone on their lines, as the generator writes them.
 */
#ifndef TESTS_ORACLE_PLAIN_H
#define TESTS_ORACLE_PLAIN_H

#include "tests/oracle/builder.h"

typedef struct plain {
    str home; /* absolute; it holds tree/ and log */
    strs cxx; /* the compiler and its flags */
    strs ar, ldflags;
    bool clang;
    arena arena;
    snapshot files; /* as they are on disk */
    strs current;   /* the sources whose objects and BMIs were made from those files */
} plain;

/* `compiled` lists every unit, as it would for a build from nothing. */
built plain_build(plain *p, arena *a, snapshot files);

#endif
