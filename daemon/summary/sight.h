/* Sights: the ways in which an importer can observe positions that the summary's digest leaves out.
 * A summary cannot know its importers, so it notes those positions apart, each with the sights that
 * show it. A set of sights is a mask, and its bits are stored. */
#ifndef DAEMON_SUMMARY_SIGHT_H
#define DAEMON_SUMMARY_SIGHT_H

#include "daemon/summary/summary.h"

typedef enum sight {
    SIGHT_FLAGS = 1 << 0,      /* its flags emit positions */
    SIGHT_CALLERS = 1 << 1,    /* it has code that records where a template calls it */
    SIGHT_TYPE_NAMES = 1 << 2, /* it has code that spells out the name of a lambda's type */
    SIGHT_REFLECTION = 1 << 3,
    SIGHT_WARNINGS = 1 << 4, /* its warnings are errors, and so it sees how code is spelt */
    SIGHT_OF_FLAGS = SIGHT_FLAGS | SIGHT_WARNINGS,
    SIGHT_OF_CODE = SIGHT_CALLERS | SIGHT_TYPE_NAMES | SIGHT_REFLECTION,
    SIGHT_ALL = SIGHT_OF_FLAGS | SIGHT_OF_CODE,
} sight;

/* The sights that may come from a file's bytes, of those that are `possible`. It goes by words, and
 * takes no notice of comments or of the preprocessor. */
unsigned sight_of_text(str bytes, unsigned possible);
/* The sights that an importer gains from a unit with these traits. */
unsigned sight_of_traits(str traits);

/* The sights that show some position which the digest leaves out, or which floats. */
unsigned sight_unseen(const summary *s);
/* Covers those positions, as far as the sights show them. */
digest sight_digest(const summary *s, unsigned sights);
/* The summary with those positions counted. It shares memory with `s`. */
const summary *sight_apply(arena *a, const summary *s, unsigned sights);

#endif
