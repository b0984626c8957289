#include "daemon/query/last_compiles.h"

static last_compile decode(arena *a, const db_value *row)
{
    last_compile c = {.milliseconds = (uint64_t)row[1].number,
                      .output = row[2].text,
                      .outcome = row[3].text,
                      .reason = row[4].text,
                      .time = row[5].number};
    if (!fields_decode(a, &state_layout, row[0].text, &c.state) ||
        c.state.version != ENTRIES_VERSION)
        c.state = (state_entry){0};
    return c;
}

last_compiles last_compiles_of(const work *w, arena *a, str source)
{
    last_compiles all = {0};
    db_rows rows = DB_RUN(w->services->db, a, "outcomes_of_source", DB_TEXT(source));
    for (size_t with_output = 2; with_output-- > 0;) {
        VEC_EACH (row, rows) {
            if (((*row)[2].text.len > 0) == with_output)
                VEC_PUSH(a, &all, decode(a, *row));
        }
    }
    return all;
}

bool last_compile_failed(const work *w, arena *a, str source)
{
    last_compiles all = last_compiles_of(w, a, source);
    return all.len && str_is(all.at[0].outcome, outcome_name(OUTCOME_FAILED));
}

bool last_compile_holds(work *w, const snapshot_unit *u, const last_compile *last)
{
    return digest_eq(last->state.source, u->source) &&
           facts_hold(w, u->command.setup->cwd, last->state.facts);
}
