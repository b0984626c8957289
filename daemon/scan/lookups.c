/* Repeats each search that a finished compile may have made, and records what it meets. No
 * condition is evaluated: every directive in every file read counts. */
#include "base/path.h"
#include "daemon/scan/probes.h"
#include "daemon/scan/token.h"

typedef struct recorder {
    scan_context *context;
    const scan_files *fs;
    arena *a; /* scratch */
    read_files files;
    map read;        /* from clean absolute path to read_file */
    map by_content;  /* from a digest to read_file */
    map aliases;     /* the clean paths of other names for the files read */
    map explained;   /* the files read that a repeated search has found */
    map places;      /* from a path that was tried to `found` or `absent` */
    map folders;     /* the same for folders */
    map searched[2]; /* the names looked for on the whole path, for "h" and for <h> */
    strs computing;  /* the folders of the files that have a computed include */
    scan_lookups out;
} recorder;

static char found, absent;

static str absolute(const recorder *r, str path)
{
    return path_join(r->a, r->context->config->cwd, path);
}

static bool is_folder(recorder *r, str path)
{
    const char *known = map_get(&r->folders, path);
    if (known)
        return known == &found;
    bool is = r->fs->is_folder(r->fs->context, absolute(r, path));
    map_put(&r->folders, path, is ? &found : &absent);
    if (!is)
        strs_push(r->a, &r->out.no_folder, path);
    return is;
}

/* Records a file that exists. If the compile did not list it, it may have come since. Or it was
 * read under another name: GCC lists a system header by its real path, and leaves out a copy that
 * #pragma once hid. Then a link on the way may change, so the content counts under this name too.
 */
static void note_found(recorder *r, str path)
{
    str full = absolute(r, path);
    str clean = path_clean(r->a, full);
    const read_file *file = map_get(&r->read, full);
    if (!file && !str_has(path, S("..")))
        file = map_get(&r->read, clean);
    if (file) {
        map_add(&r->explained, file->path);
        return;
    }
    strs_push(r->a, &r->out.present, path);
    digest content;
    if (!r->fs->identify(r->fs->context, full, &content) ||
        !(file = map_get(&r->by_content, digest_str(&content))))
        return;
    strs_push(r->a, &r->out.also_read, path);
    if (map_add(&r->aliases, clean))
        VEC_PUSH(r->a, &r->files, (read_file){path, file->directive_list, content});
}

/* Looks for `name` in one folder. */
static bool try_in(recorder *r, str folder, str name)
{
    str path = path_join(r->a, folder, name);
    for (size_t i = path.len - name.len + 1; i < path.len; i++) {
        if (path.ptr[i] == '/' && !is_folder(r, str_head(path, i)))
            return false;
    }
    const char *known = map_get(&r->places, path);
    if (known)
        return known == &found;
    str full = absolute(r, path);
    bool is = map_get(&r->read, full) || r->fs->is_file(r->fs->context, full);
    map_put(&r->places, path, is ? &found : &absent);
    if (is)
        note_found(r, path);
    else
        strs_push(r->a, &r->out.no_file, path);
    return is;
}

static bool is_valid_name(str name)
{
    return name.len && !memchr(name.ptr, '\0', name.len);
}

/* Where an #include_next starts depends on how its file was found, so it counts for every folder.
 */
static void search(recorder *r, str includer, header_query q)
{
    if (!is_valid_name(q.name))
        return;
    bool whole = path_is_absolute(q.name);
    if ((whole || !q.angled) && try_in(r, scan_folder_of(includer), q.name) && !q.next)
        return;
    if (whole || (!q.next && !map_add(&r->searched[q.angled], q.name)))
        return;
    strs dirs = r->context->dirs;
    for (size_t i = q.angled && !q.next ? r->context->config->quote_dirs.len : 0; i < dirs.len;
         i++) {
        if (try_in(r, dirs.at[i], q.name) && !q.next)
            return;
    }
}

static void search_includes(recorder *r, const read_file *file)
{
    const directive_list *o = file->directive_list;
    bool computes = false;
    for (const directive *d = o->directives; d < o->directives + o->count; d++) {
        if (!scan_directive_includes(d))
            continue;
        str text = scan_directive_text(o, d);
        header_query q = {.next = d->kind == DIRECTIVE_INCLUDE_NEXT};
        if (scan_token_take_header(&text, &q.name, &q.angled))
            search(r, file->path, q);
        else
            computes = true;
    }
    if (computes)
        strs_push(r->a, &r->computing, scan_folder_of(file->path));
}

static str without_leading_dots(str path)
{
    while (str_skip(&path, S("./")))
        continue;
    return str_is(path, ".") ? S("") : path;
}

/* The name by which a search of `folder` would give `path`, or the empty string. */
static str name_in(str folder, str path)
{
    folder = without_leading_dots(folder);
    path = without_leading_dots(path);
    if (!folder.len)
        return path_is_absolute(path) ? S("") : path;
    if (!str_skip(&path, folder) || !(str_skip(&path, S("/")) || str_ends(folder, S("/"))))
        return S("");
    return path;
}

/* Compilers may shorten the path of a system header, so each folder is tried in its real form too.
 */
static strs real_dirs(const recorder *r)
{
    strs real = {0};
    VEC_EACH (dir, r->context->dirs) {
        str path = absolute(r, *dir);
        str resolved = r->fs->real_path ? r->fs->real_path(r->fs->context, r->a, path) : S("");
        strs_push(r->a, &real, resolved.len ? resolved : path_clean(r->a, path));
    }
    return real;
}

/* For a file that may have been included under any name that leads to it. */
static void search_by_any_name(recorder *r, strs real, str path)
{
    strs dirs = r->context->dirs;
    for (size_t i = 0; i < dirs.len; i++) {
        str name = name_in(dirs.at[i], path);
        if (!name.len)
            name = name_in(real.at[i], absolute(r, path));
        if (!is_valid_name(name) || path_is_absolute(name))
            continue;
        VEC_EACH (folder, r->computing)
            try_in(r, *folder, name);
        for (size_t earlier = 0; earlier <= i; earlier++)
            try_in(r, dirs.at[earlier], name);
    }
}

static void search_probes(recorder *r)
{
    header_probes probes = {0};
    str unknown = scan_find_probes(r->a, r->files, &probes);
    if (!r->out.unknown.len)
        r->out.unknown = unknown;
    VEC_EACH (probe, probes) {
        if (probe->from || probe->query.angled) {
            search(r, probe->from ? probe->from->path : S(""), probe->query);
            continue;
        }
        for (size_t i = 0; i < r->files.len; i++)
            search(r, r->files.at[i].path, probe->query);
    }
}

static void add_file(recorder *r, read_file file)
{
    VEC_PUSH(r->a, &r->files, file);
    r->out.uses_time |= file.directive_list->uses_time;
    if (file.directive_list->hidden_read && !r->out.unknown.len)
        r->out.unknown = str_format(r->a, "%.*s uses %s, which reads files that are not listed",
                                    SA(file.path), file.directive_list->hidden_read);
}

static void load_file(recorder *r, str path)
{
    read_file *file = NEW(r->a, read_file);
    error err = {.arena = r->a};
    str full = absolute(r, path);
    file->path = path;
    file->directive_list = scanner_directives(r->context->scanner, full, &file->content, &err);
    if (!file->directive_list) {
        r->out.unknown = err.message.len ? err.message : S("a file cannot be read");
        return;
    }
    add_file(r, *file);
    map_put(&r->read, full, file);
    map_put(&r->read, path_clean(r->a, full), file);
    map_put(&r->by_content, digest_str(&file->content), file);
}

static strs finish_list(arena *a, strs list)
{
    strs_sort_unique(&list);
    return strs_copy(a, list);
}

void scan_find_lookups(scan_context *c, arena *a, str source, strs read, scan_lookups *lookups)
{
    arena scratch = {0};
    map empty = {.arena = &scratch};
    recorder r = {.context = c, .fs = scanner_files(c->scanner), .a = &scratch};
    r.read = r.by_content = r.aliases = r.explained = r.places = r.folders = r.searched[0] =
        r.searched[1] = empty;
    load_file(&r, source);
    map_add(&r.explained, source);
    VEC_EACH (path, read)
        load_file(&r, *path);
    size_t file_count = r.files.len;
    add_file(&r, (read_file){.path = S("<command line>"), .directive_list = c->options});
    add_file(&r, (read_file){.path = S("<built-in>"), .directive_list = c->predefined});

    VEC_EACH (name, c->config->forced_includes)
        search(&r, S(""), (header_query){.name = *name});
    /* A search may add to the list. */
    for (size_t i = 0; i < r.files.len; i++)
        search_includes(&r, &r.files.at[i]);
    search_probes(&r);
    strs_sort_unique(&r.computing);
    strs real = real_dirs(&r);
    for (size_t i = 0; i < file_count; i++) {
        if (r.computing.len || !map_get(&r.explained, r.files.at[i].path))
            search_by_any_name(&r, real, r.files.at[i].path);
    }

    *lookups = (scan_lookups){.no_file = finish_list(a, r.out.no_file),
                              .no_folder = finish_list(a, r.out.no_folder),
                              .present = finish_list(a, r.out.present),
                              .also_read = finish_list(a, r.out.also_read),
                              .uses_time = r.out.uses_time,
                              .unknown = str_copy(a, r.out.unknown)};
    arena_free(&scratch);
}
