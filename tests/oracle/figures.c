#include "tests/oracle/figures.h"

#include "base/map.h"

#include <stdio.h>

static bool needs_any(const compile *c, const map *set)
{
    VEC_EACH (need, c->needs) {
        if (map_get(set, *need))
            return true;
    }
    return false;
}

static bool kept_its_object(arena *a, str source, snapshot before, snapshot after)
{
    str name = str_concat(a, source, S(".o"));
    const snapshot_file *old = snapshot_find(before, name);
    const snapshot_file *now = snapshot_find(after, name);
    return old && now && difference_between(old->text, now->text).kind != DIFFERENCE_REAL;
}

/* A trace lists a compile after those that it needs, so one pass closes a set. */
void figures_add_edit(figures *f, strs edited, snapshot before, const built *incremental,
                      const built *reference)
{
    arena a = {0};
    map touched = {.arena = &a};
    size_t avoided = f->avoided;
    VEC_EACH (c, reference->compiled) {
        bool compiled = built_compile(incremental, c->source);
        bool is_edited = strs_has(edited, c->source);
        bool importer = !is_edited && needs_any(c, &touched);
        if (compiled || is_edited || importer)
            map_add(&touched, c->source);
        bool needless = importer && kept_its_object(&a, c->source, before, reference->objects);
        f->plain += importer;
        f->needless += needless;
        f->avoided += needless && !compiled;
    }
    f->sparing += incremental->spared > 0;
    f->skipping += !incremental->spared && f->avoided > avoided;
    arena_free(&a);
}

void figures_print(const figures *f)
{
    printf("edits: %zu\nedits that compile: %zu\nedits compared: %zu\n"
           "references from nothing: %zu\nwrong skips: %zu\n",
           f->edits, f->compiling, f->compared, f->from_nothing, f->wrong);
    for (difference_kind kind = 0; kind < DIFFERENCE_KINDS; kind++)
        printf("objects that %s: %zu\n", difference_text(kind), f->objects[kind]);
    printf("objects that differ only as interface text makes them: %zu\n", f->from_text);
    printf("programs compared: %zu\nprograms that ran to their end: %zu\n", f->programs, f->ended);
    printf("edits that were skipped: %zu\nedits that spared a unit: %zu\n", f->skipping,
           f->sparing);
    printf("importers that a plain tool recompiles: %zu\nneedless recompiles: %zu\n", f->plain,
           f->needless);
    printf("avoided: %zu (%zu%%)\n", f->avoided, f->needless ? f->avoided * 100 / f->needless : 0);
}
