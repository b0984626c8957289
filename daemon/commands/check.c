/* bmi check: the standard's rules for modules, with no compile. */
#include "base/path.h"
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"
#include "daemon/query/tree_rules.h"
#include "daemon/toolchain/stdlib.h"

typedef struct file_check {
    const snapshot_unit *unit;
    compiler *compiler;
    arena arena;
    findings found;
    error err;
} file_check;

typedef struct tree_check {
    work *work;
    const snapshot *snapshot;
    VEC(file_check) files;
    findings found;
    strs unreadable;
} tree_check;

/* A build system may list the library's own sources, or a copy of them, among the tree's. */
static rules_subject subject_of(const work *w, const snapshot_unit *u)
{
    if (u->origin == ORIGIN_HEADER)
        return RULES_HEADER_UNIT;
    bool own = path_is_under(u->path, w->root);
    VEC_EACH (flag, u->command.setup->flags)
        own &= !strs_has(flag->words, S("-Wno-reserved-module-identifier"));
    return stdlib_has_module(unit_module_of(u->unit.name)) && !own ? RULES_STANDARD_LIBRARY
                                                                   : RULES_SOURCE;
}

static void check_file(void *arg, size_t index)
{
    const tree_check *all = arg;
    file_check *f = &all->files.at[index];
    const snapshot_unit *u = f->unit;
    f->err.arena = &f->arena;
    if (snapshot_is_source(u) || !compiler_is_system_header(f->compiler, u->path))
        scan_check_rules(compiler_scanner(f->compiler), &f->arena,
                         snapshot_is_source(u) ? u->command.source : u->path,
                         subject_of(all->work, u), &f->found, &f->err);
    if (!f->found.len && !f->err.message.len)
        arena_free(&f->arena);
}

static void show_place(work *w, const snapshot_unit *u, finding_place *place)
{
    if (place->file.len)
        place->file = work_show(w, path_resolve(&w->arena, u->command.setup->cwd, place->file));
}

static void check_across_files(void *arg)
{
    tree_check *all = arg;
    work *w = all->work;
    VEC_EACH (file, all->files) {
        if (file->err.message.len)
            strs_push(&w->arena, &all->unreadable, file->err.message);
        VEC_EACH (f, file->found) {
            show_place(w, file->unit, &f->at);
            show_place(w, file->unit, &f->other);
            VEC_PUSH(&w->arena, &all->found, *f);
        }
        arena_adopt(&w->arena, &file->arena);
    }
    tree_rules_check(w, all->snapshot, &w->arena, &all->found);
    if (!all->found.len)
        return;
    /* A header's fault is found once for each unit that includes it. */
    findings_sort(&all->found);
    size_t kept = 1;
    for (size_t i = 1; i < all->found.len; i++) {
        if (finding_compare(&all->found.at[kept - 1], &all->found.at[i]))
            all->found.at[kept++] = all->found.at[i];
    }
    all->found.len = kept;
}

static void set_place(json_t *entry, finding_place place, str text)
{
    json_set_str(entry, "file", place.file);
    json_set_u64(entry, "line", place.line);
    json_set_u64(entry, "column", place.column);
    json_set_str(entry, "message", text);
}

static void add_finding(page *p, json_t *list, const finding *f)
{
    const char *severity = f->severity == FINDING_ERROR ? "error" : "warning";
    if (list) {
        json_t *entry = json_push_object(list);
        json_set_str(entry, "severity", str_of(severity));
        set_place(entry, f->at, f->message);
        json_set_str(entry, "clause", str_of(f->clause));
        json_set_str(entry, "remedy", f->remedy);
        if (f->other.file.len)
            set_place(json_set_object(entry, "other"), f->other, f->other_message);
    }
    page_line(p, "%.*s:%u:%u: %s: %.*s [%s]", SA(f->at.file), f->at.line, f->at.column, severity,
              SA(f->message), f->clause);
    if (f->other.file.len)
        page_line(p, "%.*s:%u:%u: note: %.*s", SA(f->other.file), f->other.line, f->other.column,
                  SA(f->other_message));
    page_line(p, "  remedy: %.*s", SA(f->remedy));
}

/* The sources that were checked only as far as they could be scanned. */
static void add_partial(page *p, const tree_check *all)
{
    json_t *list = p->json ? json_set_array(p->json, "partial") : NULL;
    const snapshot_unit *first = NULL;
    size_t count = 0;
    VEC_EACH (file, all->files) {
        if (!file->unit->finding.len || file->err.message.len)
            continue;
        first = count++ ? first : file->unit;
        if (list) {
            json_t *entry = json_push_object(list);
            json_set_str(entry, "file", snapshot_file(p->work, file->unit));
            json_set_str(entry, "reason", file->unit->finding);
        }
    }
    if (first)
        page_line(p, "bmi: note: %.*s could be checked only in part; first, %.*s",
                  SA(page_count(p->arena, count, "file")), SA(first->finding));
}

static int print_findings(work *w, const tree_check *all)
{
    page p = page_open(w);
    json_t *list = p.json ? json_set_array(p.json, "findings") : NULL;
    size_t errors = all->unreadable.len;
    size_t warnings = 0;
    VEC_EACH (f, all->found) {
        add_finding(&p, list, f);
        errors += f->severity == FINDING_ERROR;
        warnings += f->severity == FINDING_WARNING;
    }
    VEC_EACH (text, all->unreadable)
        page_line(&p, "bmi: error: %.*s", SA(*text));
    add_partial(&p, all);
    if (p.json) {
        json_set_strs(p.json, "unreadable", all->unreadable);
        json_set_u64(p.json, "units", all->files.len);
        json_set_u64(p.json, "errors", errors);
        json_set_u64(p.json, "warnings", warnings);
    }
    page_line(&p, "bmi: %.*s checked: %.*s, %.*s", SA(page_count(p.arena, all->files.len, "unit")),
              SA(page_count(p.arena, errors, "error")),
              SA(page_count(p.arena, warnings, "warning")));
    return page_close(&p, errors ? EXIT_FAILED : EXIT_DONE);
}

static int check(work *w, const snapshot *t)
{
    tree_check all = {.work = w, .snapshot = t};
    const command *last = NULL;
    compiler *c = NULL;
    VEC_EACH (u, t->units) {
        const command *its = &(*u)->command;
        if (its->language == LANGUAGE_C || (*u)->origin == ORIGIN_LIBRARY)
            continue;
        if (!last || last->setup != its->setup || last->modules_flag != its->modules_flag)
            c = compiler_for(w, its->setup, true, its->modules_flag);
        last = its;
        if (c->problem.len)
            return work_fail(w, "%.*s", SA(c->problem));
        VEC_PUSH(&w->arena, &all.files, (file_check){.unit = *u, .compiler = c});
    }
    task_parallel(all.files.len, 0, check_file, &all);
    task_offload(check_across_files, &all);
    return print_findings(w, &all);
}

int command_check(work *w)
{
    return snapshot_serve(w, check);
}
