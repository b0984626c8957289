#include "daemon/query/past.h"

#include "daemon/engine/explain.h"

static past_compile decode(arena *a, const db_value *row)
{
    past_compile c = {.milliseconds = (uint64_t)row[1].number,
                      .output = row[2].text,
                      .outcome = row[3].text,
                      .reason = row[4].text,
                      .time = row[5].number};
    if (!fields_decode(a, &state_layout, row[0].text, &c.state) ||
        c.state.version != ENTRIES_VERSION)
        c.state = (state_entry){0};
    return c;
}

past_compiles past_of(const work *w, arena *a, str source)
{
    past_compiles all = {0};
    db_rows rows = DB_RUN(w->services->db, a, "outcomes_of_source", DB_TEXT(source));
    for (size_t with_output = 2; with_output-- > 0;) {
        VEC_EACH (row, rows) {
            if (((*row)[2].text.len > 0) == with_output)
                VEC_PUSH(a, &all, decode(a, *row));
        }
    }
    return all;
}

str past_change(const work *w, arena *a, const atlas_unit *u, const past_compile *last)
{
    if (!digest_is_set(last->state.source))
        return S("it has not been compiled with success");
    if (!digest_eq(last->state.source, u->source))
        return S("its source changed");
    return explain_broken_facts(w, a, u->command.setup->cwd, last->state.facts);
}

bool past_bmi(const work *w, arena *a, const past_compile *last, bmi_entry *bmi)
{
    result_entry result;
    return work_get(w, a, STORE_LOCAL, last->state.compile_key, &result_layout, &result) &&
           work_get(w, a, STORE_LOCAL, result.interface_key, &bmi_layout, bmi);
}
