#include "daemon/query/declarations.h"

#include "base/path.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/preprocess.h"
#include "daemon/query/dry_run.h"
#include "daemon/query/last_compiles.h"

typedef struct reading {
    work *work;
    str name;
    declared *result;
    arena arena;
    bool done;
    node *node; /* if it is to be preprocessed */
    str text;   /* preprocessed */
} reading;

typedef struct readers {
    plan *plan;
    reading *all;
    size_t count, next;
} readers;

static bool answers_to(str declared_name, str name)
{
    if (str_skip(&name, S("::")))
        return str_eq(declared_name, name);
    str before = str_head(declared_name, declared_name.len - name.len);
    return str_ends(declared_name, name) && (!before.len || str_ends(before, S("::")));
}

static bool is_entity(const decl_view *d)
{
    static const char *const others[] = {"module", "import", "namespace"};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (!strcmp(d->kind, others[i]))
            return false;
    }
    return d->region == REGION_PURVIEW && d->name.len;
}

/* The definition of an exported name, or of a member, needs no `export`, and is no news. `covered`
 * has the exported names and the classes so far. */
static bool repeats_earlier(map *covered, const decl_view *d)
{
    arena *a = covered->arena;
    size_t colon = str_find_last(d->name, ':');
    if ((!d->exported && map_get(covered, d->name)) ||
        (colon != STR_NONE && map_get(covered, str_head(d->name, colon + 1))))
        return true;
    if (d->exported)
        map_add(covered, d->name);
    if (str_starts(str_of(d->kind), S("class")))
        map_add(covered, str_concat(a, d->name, S("::")));
    return false;
}

static void collect(reading *r, const summary *s)
{
    arena scratch = {0};
    arena *a = &r->arena;
    map covered = {.arena = &scratch};
    str cwd = r->result->unit->command.setup->cwd;
    for (size_t i = 0; i < summary_count(s); i++) {
        decl_view d = summary_decl(&scratch, s, i);
        if (!is_entity(&d) || repeats_earlier(&covered, &d) ||
            (r->name.len && !answers_to(d.name, r->name)))
            continue;
        d.name = str_copy(a, d.name);
        str_skip(&d.file, S(PORTABLE_CWD "/"));
        d.file = str_copy(a, work_show(r->work, path_resolve(&scratch, cwd, d.file)));
        VEC_PUSH(a, &r->result->list, d);
    }
    arena_free(&scratch);
    r->done = true;
}

static str own_text(const reading *r, arena *a)
{
    str text = {0};
    digest content;
    files_read_as(INPUT_PREPROCESSED, r->work->services->files, a, r->result->unit->path, &text,
                  &content, NULL);
    return text;
}

static bool is_directive(str line)
{
    return str_starts(str_trim(line), S("#"));
}

/* Whether the text has the name's last part, or brings more text into the purview. */
static bool may_declare(const reading *r, str text)
{
    size_t colon = str_find_last(r->name, ':');
    if (str_has(text, colon == STR_NONE ? r->name : str_tail(r->name, colon + 1)))
        return true;
    uint32_t number = 0;
    for (str line; str_next(&text, '\n', &line);) {
        if (++number > r->result->unit->unit.line && is_directive(line) &&
            str_has(line, S("include")))
            return true;
    }
    return false;
}

static void recall(void *arg, size_t index)
{
    reading *r = &((readers *)arg)->all[index];
    work *w = r->work;
    const snapshot_unit *u = r->result->unit;
    arena scratch = {0};
    last_compiles compiles = last_compiles_of(w, &scratch, u->path);
    if (compiles.len && last_compile_holds(w, u, &compiles.at[0])) {
        const summary *s =
            summaries_get(&w->services->summaries, w->view, compiles.at[0].state.summary);
        if (s)
            collect(r, s);
    }
    if (!r->done && r->name.len)
        r->done = !may_declare(r, own_text(r, &scratch));
    arena_free(&scratch);
}

/* The source as if it had been preprocessed, with each directive left out. */
static str without_directives(arena *a, str text)
{
    buf out = {0};
    buf_add(&out, S("# 1 \"source\"\n"));
    str_skip(&text, S("\xef\xbb\xbf"));
    bool continued = false;
    for (str line; str_next(&text, '\n', &line);) {
        bool dropped = continued || is_directive(line);
        continued = dropped && str_ends(str_trim(line), S("\\"));
        if (!dropped)
            buf_add(&out, line);
        buf_add_char(&out, '\n');
    }
    return buf_finish(&out, a);
}

static bool read_nothing(void *context, arena *a, str path, str *bytes)
{
    (void)context;
    (void)a;
    (void)path;
    (void)bytes;
    return false;
}

static void split(void *arg)
{
    reading *r = arg;
    const snapshot_unit *u = r->result->unit;
    arena scratch = {0};
    summary_input input = {.text = r->text, .source = u->command.source, .read = read_nothing};
    r->result->approximate = !r->text.len;
    if (r->result->approximate) {
        input.text = without_directives(&scratch, own_text(r, &scratch));
        input.source = S("source");
    }
    collect(r, summary_make(&scratch, &input));
    VEC_EACH (d, r->result->list) {
        if (r->result->approximate)
            d->file = snapshot_file(r->work, u);
    }
    arena_free(&scratch);
}

static void read_some(void *arg)
{
    readers *all = arg;
    while (all->next < all->count) {
        reading *r = &all->all[all->next++];
        if (r->done || session_is_gone(r->work->session))
            continue;
        arena scratch = {0};
        preprocessed output;
        if (r->node) {
            discover_units(all->plan, (nodes){&r->node, 1, 0});
            r->work->unwatched = true;
            if (preprocess(r->node, &scratch, S(""), &output))
                r->text = output.text;
        }
        task_offload(split, r);
        arena_free(&scratch);
    }
}

declarations declarations_of(work *w, const snapshot *t, snapshot_units units, str name)
{
    declarations found = {NEW_ARRAY(&w->arena, declared, units.len), units.len, units.len};
    readers all = {dry_run_plan(w, t, &executor_dry), NEW_ARRAY(&w->arena, reading, units.len),
                   units.len, 0};
    for (size_t i = 0; i < units.len; i++) {
        found.at[i].unit = units.at[i];
        all.all[i] = (reading){.work = w, .name = name, .result = &found.at[i]};
    }
    task_parallel(units.len, 0, recall, &all);
    for (size_t i = 0; i < units.len; i++) {
        /* A finding means that the preprocessor has failed on it, or would. */
        if (!all.all[i].done && !units.at[i]->finding.len)
            all.all[i].node = dry_run_node(all.plan, units.at[i]);
    }
    task_group group = {0};
    for (size_t i = 0; i < w->request->slots && i < units.len; i++)
        task_spawn(&group, read_some, &all);
    task_join(&group);
    for (size_t i = 0; i < units.len; i++)
        arena_adopt(&w->arena, &all.all[i].arena);
    return found;
}

void declarations_describe(json_t *entry, const decl_view *d)
{
    json_set_str(entry, "name", d->name);
    json_set_str(entry, "kind", str_of(d->kind));
    json_set_bool(entry, "exported", d->exported);
    json_set_str(entry, "file", d->file);
    json_set_u64(entry, "line", d->line);
}
