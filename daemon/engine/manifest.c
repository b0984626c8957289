#include "daemon/engine/manifest.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/graph/keys.h"
#include "daemon/toolchain/depfile.h"

enum { MOST_INPUT_SETS = 16 };

static bool find_in(node *n, store_scope scope, digest key, unit *found)
{
    work *w = n->plan->work;
    arena scratch = {0};
    manifest_entry manifest = {0};
    bool ok = false;
    if (work_get(w, &scratch, scope, key, &manifest_layout, &manifest)) {
        for (size_t i = 0; i < manifest.inputs.len && !ok; i++) {
            const inputs_entry *entry = &manifest.inputs.at[i];
            ok = facts_hold(w, n->command.setup->cwd, entry->facts) &&
                 unit_decode(&n->arena, str_copy(&n->arena, entry->unit), found);
            if (ok)
                n->facts = entry->facts;
        }
    }
    arena_free(&scratch);
    return ok;
}

static void put_entry(const node *n, store_scope scope, const unit *u)
{
    const work *w = n->plan->work;
    arena scratch = {0};
    digest key = key_inputs(n);
    buf encoded = {0};
    unit_encode(&encoded, u);
    manifest_entry manifest = {0};
    VEC_PUSH(&scratch, &manifest.inputs, (inputs_entry){n->facts, buf_finish(&encoded, &scratch)});
    manifest_entry older = {0};
    if (work_get(w, &scratch, scope, key, &manifest_layout, &older)) {
        VEC_EACH (entry, older.inputs) {
            if (!digest_eq(entry->facts, n->facts) && manifest.inputs.len < MOST_INPUT_SETS)
                VEC_PUSH(&scratch, &manifest.inputs, *entry);
        }
    }
    work_put(w, scope, (store_label){S("manifest"), n->command.source}, key, &manifest_layout,
             &manifest);
    arena_free(&scratch);
}

bool manifest_find(node *n, store_scope scope, unit *found)
{
    digest key = key_inputs(n);
    n->facts = (digest){0};
    if (n->plan->uncached)
        return false;
    if (find_in(n, STORE_LOCAL, key, found))
        return true;
    if (scope == STORE_LOCAL || !n->plan->work->remote || !find_in(n, STORE_REMOTE, key, found))
        return false;
    put_entry(n, STORE_LOCAL, found);
    return true;
}

static void add_precompiled_at(inputs *in, str path)
{
    fact_list *facts = &in->facts;
    struct stat st;
    if (!file_stat(path_join(facts->arena, facts->cwd, path), &st)) {
        facts_add(facts, FACT_ABSENT, path);
    } else if (S_ISREG(st.st_mode)) {
        facts_add(facts, FACT_CONTENT, path);
    } else {
        in->uncacheable = "folder of precompiled headers";
    }
}

/* A compiler may take a precompiled header in place of a header that it looks for, and lists
 * neither. It does so only for a -include or, with GCC, the first #include. */
static void add_precompiled(const node *n, inputs *in, strs read, const scan_lookups *lookups)
{
    /* The C library's own header may come before the first. */
    enum { LEADING = 2 };
    arena *a = in->facts.arena;
    map first = {.arena = a};
    VEC_EACH (name, n->compiler->config.forced_includes) {
        map_add(&first, path_base(*name));
        add_precompiled_at(in, str_concat(a, *name, S(".gch")));
        add_precompiled_at(in, str_concat(a, *name, S(".pch")));
    }
    if (!n->compiler->toolchain.family->finds_precompiled)
        return;
    for (size_t i = 0; i < LEADING && i < read.len; i++)
        map_add(&first, path_base(read.at[i]));
    strs_append(a, &read, lookups->present);
    strs_append(a, &read, lookups->no_file);
    VEC_EACH (header, read) {
        struct stat st;
        if (file_stat(path_join(a, in->facts.cwd, str_concat(a, *header, S(".gch"))), &st))
            map_add(&first, path_base(*header));
    }
    VEC_EACH (header, read) {
        if (map_get(&first, path_base(*header)))
            add_precompiled_at(in, str_concat(a, *header, S(".gch")));
    }
}

/* GCC takes two files with the same bytes and time for one, where #pragma once is concerned. */
static bool is_hidden_copy(files *f, arena *a, str path, str original)
{
    enum { NANOSECONDS = 1000000000 };
    file_info x = files_stat(f, path), y = files_stat(f, original);
    str text;
    return (x.inode != y.inode || x.device != y.device) &&
           x.mtime_ns / NANOSECONDS == y.mtime_ns / NANOSECONDS &&
           files_read_as(INPUT_SOURCE, f, a, path, &text, NULL, NULL) &&
           str_has(text, S("pragma once"));
}

/* A header that the depfile lacks, and that has the bytes of one that it lists. If that one is its
 * real path, then the depfile, __FILE__ and debug info say where its links lead. */
static void add_alias(fact_list *facts, const map *listed, str path)
{
    arena *a = facts->arena;
    files *f = facts->work->services->files;
    str full = path_join(a, facts->cwd, path);
    facts_add(facts, FACT_CONTENT, path);
    const strs *twins = map_get(listed, facts->entry.facts.at[facts->entry.facts.len - 1].content);
    if (!twins)
        return;
    str real = files_real_path(f, a, full);
    if (strs_has(*twins, real) && !str_eq(real, path_clean(a, full)))
        facts_add(facts, FACT_REAL_PATH, path);
    VEC_EACH (twin, *twins) {
        if (is_hidden_copy(f, a, full, path_join(a, facts->cwd, *twin))) {
            facts_add(facts, FACT_STATUS, path);
            facts_add(facts, FACT_STATUS, *twin);
        }
    }
}

static void add_aliases(fact_list *facts, strs paths)
{
    arena *a = facts->arena;
    map listed = {.arena = a};
    for (size_t i = 0; paths.len && i < facts->entry.facts.len; i++) {
        const fact *read = &facts->entry.facts.at[i];
        if (read->kind > FACT_READ_SYSTEM)
            continue;
        if (!map_get(&listed, read->content))
            map_put(&listed, read->content, NEW(a, strs));
        strs_push(a, map_get(&listed, read->content), read->path);
    }
    VEC_EACH (path, paths)
        add_alias(facts, &listed, *path);
}

static void add_lookups(node *n, inputs *in, strs read)
{
    fact_list *facts = &in->facts;
    scan_lookups lookups = {0};
    scan_find_lookups(compiler_scanner(n->compiler), facts->arena, n->command.source, read,
                      &lookups);
    VEC_EACH (path, lookups.no_file)
        facts_add(facts, FACT_NO_FILE, *path);
    VEC_EACH (path, lookups.no_folder)
        facts_add(facts, FACT_NO_FOLDER, *path);
    add_aliases(facts, lookups.also_read);
    VEC_EACH (path, lookups.present)
        facts_add(facts, FACT_FILE, *path);
    VEC_EACH (dir, n->compiler->toolchain.absent_dirs)
        facts_add(facts, FACT_NO_FOLDER, *dir);

    if (n->command.language == LANGUAGE_C || n->command.language == LANGUAGE_CXX)
        add_precompiled(n, in, strs_copy(facts->arena, read), &lookups);
    if (lookups.uses_time)
        in->uncacheable = "uses the time";
    else if (lookups.unknown.len)
        in->uncacheable = "inputs unknown";
}

/* The depfile's list, less the source, BMIs, and the mapper that GCC 14 takes for a file. */
static strs headers_among(const node *n, arena *a, strs listed)
{
    str suffix = str_of(n->compiler->toolchain.family->bmi_suffix);
    map seen = {.arena = a};
    VEC_EACH (e, n->imports)
        map_add(&seen, e->provider->named_bmi);
    strs headers = {0};
    VEC_EACH (path, listed) {
        str_skip(path, S(PORTABLE_CWD "/"));
        if (!str_ends(*path, suffix) && !str_starts(*path, S("<>")) && map_add(&seen, *path) &&
            !str_eq(path_resolve(a, n->command.setup->cwd, *path), n->path))
            strs_push(a, &headers, *path);
    }
    return headers;
}

static bool is_steady(files *f, str path, digest expected, files_mark mark)
{
    digest now;
    return files_digest(f, path, &now) && digest_eq(now, expected) &&
           files_unchanged_since(f, path, mark);
}

static bool are_steady(const node *n, arena *a, const fact_list *facts, files_mark mark)
{
    const work *w = n->plan->work;
    return facts_steady(facts, mark) &&
           is_steady(w->services->files, path_join(a, facts->cwd, n->command.source), n->source,
                     mark) &&
           !facts_first_broken(w, facts->cwd, n->compiler->facts);
}

bool manifest_has_held(const node *n, digest facts, files_mark mark)
{
    work *w = n->plan->work;
    arena scratch = {0};
    fact_list list = {.work = w, .arena = &scratch, .cwd = n->command.setup->cwd};
    files_sync(w->services->files);
    bool held = facts_load(w, &scratch, facts, &list.entry) &&
                !facts_first_broken(w, list.cwd, list.entry) &&
                are_steady(n, &scratch, &list, mark);
    arena_free(&scratch);
    return held;
}

bool manifest_files_have_held(const bmi_set *set, files_mark mark)
{
    VEC_EACH (i, set->all) {
        const node *n = (*i)->node;
        const bmi *b = bmi_in(set, *i);
        if (b->unsteady || (b->named.len && !is_steady(n->plan->work->services->files, n->path,
                                                       b->entry.blob, mark)))
            return false;
    }
    return true;
}

inputs manifest_observe(node *n, arena *a, str depfile, files_mark mark)
{
    work *w = n->plan->work;
    inputs in = {.facts = {.work = w, .arena = a, .cwd = n->command.setup->cwd}};
    files_sync(w->services->files);
    if (depfile.len) {
        str text;
        strs listed = {0};
        if (!file_read_as(INPUT_DEPFILE, a, depfile, &text, NULL) ||
            !depfile_parse(a, text, &listed))
            in.uncacheable = "inputs unknown";
        file_remove(depfile);
        strs read = headers_among(n, a, listed);
        VEC_EACH (path, read) {
            bool system = compiler_is_system_header(n->compiler, *path);
            facts_add(&in.facts, system ? FACT_READ_SYSTEM : FACT_READ, *path);
        }
        add_lookups(n, &in, read);
    }
    /* A file that is first asked about here was read just now, so look for changes once more. */
    files_sync(w->services->files);
    if (!in.uncacheable && !are_steady(n, a, &in.facts, mark))
        in.uncacheable = "inputs changed during the compile";
    return in;
}

void manifest_add(node *n, const inputs *read)
{
    n->facts = facts_store(&read->facts, n->plan->work->view);
    put_entry(n, STORE_SHARED, &n->unit);
}
