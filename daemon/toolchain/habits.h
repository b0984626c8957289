/* The habits of a compiler that skipping and sparing rely on, as experiments. Each edits a small
 * module in a way that must leave the object of a small importer as it was. */
#ifndef DAEMON_TOOLCHAIN_HABITS_H
#define DAEMON_TOOLCHAIN_HABITS_H

#include "daemon/toolchain/toolchain.h"

typedef struct habit {
    const char *lapse;     /* what a compiler does that lacks it; completes "it ..." */
    const char *old, *new; /* the edit to the module's text */
    bool debug_info;       /* it is tried with -g */
    bool changes_linkage;  /* the importer may change if the module's own object shows the edit */
    bool (*applies)(const family *f); /* NULL if we rely on it in every family */
} habit;

extern const habit habits[];
extern const size_t habit_count;
/* It rises whenever the experiments change. */
enum { HABITS_VERSION = 1 };

/* The module is called `a`. It exports an inline function that the importer uses. */
extern const char habits_module[], habits_importer[];
#define HABITS_FUNCTION "twice"
enum { HABITS_FUNCTION_LINE = 5 };

/* Whether the compiler is newer than any that bmi has been tested with. */
bool toolchain_is_untested(const toolchain *t);

#endif
