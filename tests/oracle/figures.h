/* What a run of the oracle counts. */
#ifndef TESTS_ORACLE_FIGURES_H
#define TESTS_ORACLE_FIGURES_H

#include "daemon/objects/difference.h"
#include "tests/oracle/builder.h"

typedef struct figures {
    size_t edits, compiling;
    size_t compared;     /* edits that had a reference */
    size_t from_nothing; /* and it started with an empty cache */
    size_t wrong;        /* edits after which the two builds disagreed */
    size_t objects[DIFFERENCE_KINDS];
    size_t from_text;       /* objects that differ, and equal a new compile above interface text */
    size_t programs, ended; /* that were run and compared; and that ran to their end */
    size_t skipping;        /* edits that left importers alone, without having to spare any */
    size_t sparing;         /* edits after which a unit was spared */

    /* The rest counts importers, after the edits that compile. */
    size_t plain;    /* a tool that goes by files would recompile them */
    size_t needless; /* and their objects stayed the same */
    size_t avoided;  /* and bmi did not compile them */
} figures;

/* Counts the recompiles after one edit. `before` has the reference's objects from before it. */
void figures_add_edit(figures *f, strs edited, snapshot before, const built *incremental,
                      const built *reference);
void figures_print(const figures *f);

#endif
