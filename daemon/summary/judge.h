/* Decides what importers can see of each item: its body, its position, or anything at all. */
#ifndef DAEMON_SUMMARY_JUDGE_H
#define DAEMON_SUMMARY_JUDGE_H

#include "daemon/summary/marks.h"

/* Gives every name its marks, but for those of exposure. */
void survey_names(marks *m);
/* Sets `effect`, is_dropped, is_omitted and `marks`. With `keeps_all`, nothing is left out. */
void judge_bodies(marks *m, summary_options options, bool keeps_all);
/* Sets is_positional, is_floating and `sights`. It follows judge_bodies. */
void judge_positions(marks *m, summary_options options);

/* Surveys a unit's names and judges its bodies, as its input allows. */
marks judge_unit(outline *o, const summary_input *input);
/* Whether importers can tell a dropped body from none at all. */
bool body_shows(const tokens *t, const item *function);

/* Whether the item is a function that returns a built-in type, or nothing. */
bool returns_scalar(const tokens *t, const item *it);
/* Whether the item's tokens from `begin` up to `end` may spell a type that no other unit can name.
 */
bool may_spell_local_type(const marks *m, const item *it, uint32_t begin, uint32_t end);
/* Whether any of the tokens could open a lambda. */
bool may_hold_lambda(const tokens *t, uint32_t begin, uint32_t end);

/* Whether the item is the standard library's, be it a using-declaration that exports a part. */
static inline bool is_library_item(const item *it)
{
    return it->scope->is_library && (it->is_system || it->kind == KIND_USING);
}

/* The end of what a function's declaration would be without its body; else the item's end. */
static inline uint32_t head_end(const item *it)
{
    return it->kind == KIND_FUNCTION && it->body ? it->body : it->end;
}

/* The end of what is not left to its members. A class that declares objects too is taken whole. */
static inline uint32_t outer_end(const item *it)
{
    bool has_tail = it->has_declarators || it->is_typedef;
    return it->kind == KIND_CLASS && it->body && !has_tail ? it->body : it->end;
}

/* Steps through the runs of an item's tokens that lie between the dropped bodies. */
typedef struct kept_runs {
    const outline *outline;
    const item *whole, *part;
    uint32_t begin, end;
    const item *dropped; /* whose body follows the current run, or NULL */
} kept_runs;

kept_runs kept_runs_of(const outline *o, const item *it);
bool kept_runs_next(kept_runs *r);

/* Whether to leave out a body that importers can see. Never, but in a build that is made to prove
 * that the oracle notices. */
bool is_wrongly_dropped(const item *it);

#endif
