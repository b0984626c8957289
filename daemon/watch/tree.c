#include "daemon/watch/tree.h"

#include "base/map.h"
#include "base/path.h"
#include "daemon/watch/glob.h"
#include "daemon/watch/ignore.h"

static const char *const source_extensions[] = {
    ".c",    ".cpp", ".cc",  ".cxx",  ".c++",  ".cp",  ".C",   ".CPP",
    ".cppm", ".ixx", ".ccm", ".cxxm", ".c++m", ".mpp", ".mxx",
};

/* A folder that holds all the names of a row belongs to a build tool. */
static const char *const build_marks[][2] = {
    {"CMakeCache.txt", NULL},
    {"build.ninja", ".ninja_log"},
    {"meson-info", NULL},
    {"CACHEDIR.TAG", NULL},
};

/* A folder or a source that is yet to be taken. */
typedef struct candidate {
    str path; /* under the root, as it will be listed */
    str real; /* without links */
    bool is_folder;
    const ignore_rules *rules; /* of the folder that holds it */
} candidate;
typedef VEC(candidate) candidates;

typedef struct search {
    files *files;
    arena *scratch;
    str root, real_root, real_build_dir;
    strs exclude;
    bool folders; /* are what is wanted, in place of sources */
    bool generated_too;
    candidates plain;  /* a stack */
    candidates linked; /* a queue, served last so that a file's own name wins */
    map taken;         /* real paths */
    strs found;
    error *err;
} search;

bool tree_is_source(str path)
{
    str extension = path_extension(path);
    for (size_t i = 0; i < COUNT_OF(source_extensions); i++) {
        if (str_is(extension, source_extensions[i]))
            return true;
    }
    return false;
}

bool tree_is_c(str path)
{
    return str_is(path_extension(path), ".c");
}

bool tree_matches(str pattern, str relative_path)
{
    if (!str_has(pattern, S("**.")))
        return pattern.len && glob_covers_path(pattern, relative_path);
    /* Other build tools spell "at any depth" like this. */
    arena scratch = {0};
    str usual = str_replace(&scratch, pattern, S("**."), S("**/*."));
    bool matches = glob_covers_path(usual, relative_path);
    arena_free(&scratch);
    return matches;
}

static bool holds(files *f, arena *a, str folder, const char *name)
{
    return files_stat(f, path_join(a, folder, str_of(name))).kind != FILE_ABSENT;
}

static str nearest_with(files *f, arena *a, str dir, const char *name)
{
    for (; !holds(f, a, dir, name); dir = path_dir(dir)) {
        if (dir.len <= 1)
            return S("");
    }
    return dir;
}

str tree_find_root(files *f, arena *a, str dir, str cwd, str bmi_root)
{
    if (bmi_root.len)
        return path_resolve(a, cwd, bmi_root);
    dir = path_resolve(a, cwd, dir);
    str root = nearest_with(f, a, dir, "bmi.ini");
    if (!root.len)
        root = nearest_with(f, a, dir, ".git");
    return path_clean(a, root.len ? root : cwd);
}

/* Asks for each name and lists nothing, or every file that a build writes would be a change. */
static bool is_build_folder(const search *s, str real)
{
    /* CMake keeps test programs in CMakeFiles, also when it builds in the root. */
    if (str_eq(real, s->real_build_dir) || str_is(path_base(real), "CMakeFiles"))
        return true;
    for (size_t i = 0; i < COUNT_OF(build_marks); i++) {
        const char *const *names = build_marks[i];
        if (holds(s->files, s->scratch, real, names[0]) &&
            (!names[1] || holds(s->files, s->scratch, real, names[1])))
            return true;
    }
    return false;
}

static bool is_excluded(const search *s, str path)
{
    VEC_EACH (pattern, s->exclude) {
        if (tree_matches(*pattern, path_shorten(s->root, path)))
            return true;
    }
    return false;
}

static void consider(search *s, const candidate *folder, const ignore_rules *rules, file_entry e)
{
    bool is_folder = e.kind == FILE_FOLDER;
    if (str_starts(e.name, S(".")) ||
        !(is_folder || (e.kind == FILE_REGULAR && tree_is_source(e.name))))
        return;
    str path = path_join(s->scratch, folder->path, e.name);
    if (is_excluded(s, path) || ignore_matches(rules, path, is_folder))
        return;
    str real =
        str_eq(folder->path, folder->real) ? path : path_join(s->scratch, folder->real, e.name);
    if (e.is_link)
        real = files_real_path(s->files, s->scratch, real);
    /* A link to a folder above the root would bring in all of the root's neighbours. */
    if (!real.len || path_is_under(s->real_root, real))
        return;
    if (is_folder && !s->generated_too && is_build_folder(s, real))
        return;
    candidates *list = e.is_link ? &s->linked : &s->plain;
    VEC_PUSH(s->scratch, list, (candidate){path, real, is_folder, rules});
}

static void take(search *s, candidate c)
{
    if (!map_add(&s->taken, c.real))
        return;
    if (c.is_folder == s->folders)
        strs_push(s->scratch, &s->found, path_shorten(s->root, c.path));
    if (!c.is_folder)
        return;
    const ignore_rules *rules =
        s->generated_too ? NULL : ignore_enter(s->files, s->scratch, c.rules, c.path, s->err);
    arena listing = {0};
    file_entries entries;
    if (files_list(s->files, &listing, c.real, &entries)) {
        VEC_EACH (entry, entries)
            consider(s, &c, rules, *entry);
    }
    arena_free(&listing);
}

static strs find_sources(search s, arena *a, str build_dir)
{
    arena scratch = {0};
    s.scratch = &scratch;
    s.root = path_clean(&scratch, s.root);
    s.real_root = files_real_path(s.files, &scratch, s.root);
    if (build_dir.len)
        s.real_build_dir =
            files_real_path(s.files, &scratch, path_join(&scratch, s.root, build_dir));
    const ignore_rules *rules =
        s.generated_too ? NULL : ignore_above(s.files, &scratch, s.root, s.err);
    take(&s, (candidate){s.root, s.real_root, true, rules});
    for (size_t served = 0; s.plain.len || served < s.linked.len;)
        take(&s, s.plain.len ? s.plain.at[--s.plain.len] : s.linked.at[served++]);
    strs_sort_unique(&s.found);
    strs found = strs_copy(a, s.found);
    map_free(&s.taken);
    arena_free(&scratch);
    return found;
}

strs tree_sources(files *f, arena *a, str root, strs exclude, str build_dir)
{
    return tree_sources_checked(f, a, root, exclude, build_dir, NULL);
}

strs tree_sources_checked(files *f, arena *a, str root, strs exclude, str build_dir, error *err)
{
    search s = {.files = f, .root = root, .exclude = exclude, .err = err};
    return find_sources(s, a, build_dir);
}

strs tree_folders(files *f, arena *a, str root, strs exclude, str build_dir)
{
    search s = {.files = f, .root = root, .exclude = exclude, .folders = true};
    return find_sources(s, a, build_dir);
}

strs tree_all_sources(files *f, arena *a, str root, strs exclude)
{
    search s = {.files = f, .root = root, .exclude = exclude, .generated_too = true};
    return find_sources(s, a, S(""));
}
