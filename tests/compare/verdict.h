/* Compiles a small module with some options in three ways: plainly, through bmi on a miss, and
 * through bmi again. The status, the messages and every file written must be the same. If the
 * second was a hit, the key must cover each file that the plain compiler read. */
#ifndef TESTS_COMPARE_VERDICT_H
#define TESTS_COMPARE_VERDICT_H

#include "base/map.h"

typedef struct subject {
    arena *arena;
    str compiler; /* its absolute path */
    str bmi;      /* the client to test */
    bool clang;
    map covered; /* files outside the tree that a key is known to cover */
} subject;

/* The ways to build the module: who names its BMI, and which depfile is asked for. */
enum { FORM_COUNT = 3 };

typedef struct verdict {
    str difference; /* empty if there is none */
    bool refused;   /* by the plain compiler */
    bool lacks_value;
    bool hit;
    bool unsteady; /* two plain runs differ in something, which was thus not compared */
    bool recorded; /* they differ only in the command line that the compiler records */
} verdict;

/* The tree has a file "given.txt", and none called "made.txt", for options to name. */
verdict verdict_reach(subject *s, arena *a, strs options, unsigned form);

#endif
