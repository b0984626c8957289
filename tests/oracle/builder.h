/* A copy of the tree with a daemon and a cache of its own. */
#ifndef TESTS_ORACLE_BUILDER_H
#define TESTS_ORACLE_BUILDER_H

#include "tests/oracle/snapshot.h"

typedef struct builder {
    str bmi;  /* the client */
    str home; /* absolute; it holds tree/, state/, log and trace.json */
    bool exact;
    bool runs; /* the tree gives the program build/app */
    strs targets;
    arena arena;
    snapshot files; /* as they are on disk */
} builder;

/* A compile, and those of the same build that made its imports. */
typedef struct compile {
    str source;
    strs needs;
} compile;
typedef VEC(compile) compiles;

typedef struct built {
    bool ok;
    str log;
    strs failed; /* sources, sorted */
    compiles compiled;
    snapshot objects; /* each named SOURCE.o */
    size_t spared;
    str output; /* of the program, if it was run */
} built;

/* Runs a program to its end, with its output in the file `log`. True if it succeeds. */
bool run_program(strs args, str log);
bool run_program_in(str dir, strs args, str log);
/* Runs tree/build/app below `home`. The output ends with APP_FAILED if the program fails. */
str run_app(arena *a, str home);
#define APP_FAILED "(failed)"
/* Brings the tree to `files`, and builds all that can be built. */
built builder_build(builder *b, arena *a, snapshot files);
/* How many objects `bmi build --verify` finds to differ only as interface text makes them. None if
 * it finds any other difference. */
size_t builder_count_from_text(const builder *b, arena *a);
/* Removes the build folder. */
void builder_clean(const builder *b);
/* Stops the daemon and removes its cache. */
void builder_forget(const builder *b);
/* NULL if the build did not compile this source. */
const compile *built_compile(const built *b, str source);

#endif
