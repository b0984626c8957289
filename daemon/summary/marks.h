/* What is known of each name in a unit, from its declarations and from the traits of its imports.
 * A mark holds for every declaration of that spelling, which errs on the side of keeping. */
#ifndef DAEMON_SUMMARY_MARKS_H
#define DAEMON_SUMMARY_MARKS_H

#include "daemon/summary/outline.h"

typedef enum mark {
    /* These go to importers, in the traits. */
    MARK_INLINE = 1 << 0,   /* declared inline, or with an odd attribute, apart from a definition */
    MARK_CAPTURES = 1 << 1, /* to use it may record the position of the use */
    MARK_STATEFUL = 1 << 2, /* to use it may define a friend or add a dynamic initializer */
    MARK_CALLED = 1 << 3,   /* a template may use a later declaration of it */
    MARK_ALIAS = 1 << 4,    /* stands for a type or a namespace of another name */
    MARK_LENT = 1 << 5,     /* a function that a class template defines as its friend */
    MARK_LENDER = 1 << 6,   /* such a template, or what leads to one */
    MARK_TRAITS = (1 << 7) - 1,
    /* These go only where lookup can find the name, and only if it matters what a body throws. */
    MARK_GIVES_SCALAR = 1 << 7, /* a plain function that takes and returns built-in types */
    MARK_GIVES_OTHER = 1 << 8,  /* anything else but a namespace */
    MARK_RESULTS = MARK_GIVES_SCALAR | MARK_GIVES_OTHER,
    /* These go with the names that importers can use. */
    MARK_LOCAL_TYPE = 1 << 9,   /* is a type that no other unit can name, or is made of one */
    MARK_LOCAL_VALUE = 1 << 10, /* can make such a type as a template argument, or in decltype */
    MARK_LOCAL = MARK_LOCAL_TYPE | MARK_LOCAL_VALUE,
    /* These stay in the unit. */
    MARK_STATIC = 1 << 11,    /* a function with internal linkage */
    MARK_FRAGMENT = 1 << 12,  /* declared in the global fragment, or leads to what is */
    MARK_CANDIDATE = 1 << 13, /* a function of the global fragment */
    MARK_SEEKS = 1 << 14,     /* to use it may instantiate a call that finds such a function */
    MARK_EXPOSED = 1 << 15,   /* mentioned in what importers see */
    MARK_COMPLETED = 1 << 16, /* and in a way that may need the definition of a class */
    MARK_TYPE = 1 << 17,
    MARK_VALUE = 1 << 18,   /* can be an expression outside any class */
    MARK_FOREIGN = 1 << 19, /* a class of a system header, to which GCC 12 lets a module add */
} mark;

/* What holds for a unit together with all that it imports. */
typedef enum trait {
    /* A template outside the standard library may compute with the spelling of its arguments. */
    TRAIT_READS_SPELLING = 1 << 12,
    TRAIT_UNKNOWN = 1 << 0,     /* some import has no traits */
    TRAIT_CAPTURES = 1 << 1,    /* code outside the standard library captures positions */
    TRAIT_NAMES_TYPES = 1 << 2, /* kept code may spell out the name of a type */
    TRAIT_NO_RESULTS = 1 << 3,  /* MARK_RESULTS are not known of every name in sight */
    TRAIT_REFLECTS = 1 << 4,    /* kept code outside the standard library uses reflection */
    /* Any code may have an effect that its names do not show: a stateful template can be used
     * without a name, or a name that the summary trusts has been given another meaning. */
    TRAIT_UNFORESEEN = 1 << 5,
    /* A function that loops, bindings or coroutines call of their own accord captures positions. */
    TRAIT_CAPTURES_UNNAMED = 1 << 6,
    /* A friend that a template defines may be declared outside it too. A call then needs no class,
     * but finds a definition only once that has been instantiated. */
    TRAIT_AWAITS_FRIEND = 1 << 7,
    /* A system header has given another meaning to `std`, or to a name such as size_t. */
    TRAIT_NAMESAKES = 1 << 8,
} trait;

typedef struct marks {
    outline *outline;
    mark_set *of; /* by word */
    unsigned traits;
    VEC(uint64_t) imported; /* a name's hash above its marks, in order */
} marks;

/* Starts from what the imports say. */
marks marks_start(outline *o, const str *import_traits, size_t count);
/* The unit's own traits. */
str marks_encode(arena *a, const marks *m, bool with_results);

/* Those that the imports give to the name with this hash. */
mark_set marks_imported(const marks *m, uint32_t hash);
/* The marks of all the tokens from `begin` up to `end`. */
mark_set marks_within(const marks *m, uint32_t begin, uint32_t end);
/* The marks of the names that the item declares. */
mark_set marks_of_item(const marks *m, const item *it);
/* Marks the names that the item declares, and says whether that was news. */
bool marks_give(marks *m, const item *it, unsigned given);

/* Names that the compiler looks up of its own accord, separated by spaces. */
extern const char implicit_names[];

#endif
