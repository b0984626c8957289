/* A tree in memory for the scanner's tests, made from one text. That starts with main.cpp, and a
 * line "--- PATH" opens another file. The working directory is /w. The search path is q for "h"
 * alone, then inc, and the system folders /sys1 and /sys2. */
#ifndef TESTS_UNIT_SCAN_TREE_H
#define TESTS_UNIT_SCAN_TREE_H

#include "base/map.h"
#include "base/path.h"
#include "daemon/scan/scan.h"

#include <stdatomic.h>

typedef struct memory_tree {
    arena *a;
    map files; /* from clean absolute path to str */
    atomic_size_t reads;
    scan_config config;
    scanner *scanner;
    scan_context *context;
} memory_tree;

static inline const str *memory_file(const memory_tree *t, str path)
{
    arena scratch = {0};
    const str *bytes = map_get(&t->files, path_clean(&scratch, path));
    arena_free(&scratch);
    return bytes;
}

static inline bool memory_is_file(void *tree, str path)
{
    return memory_file(tree, path);
}

static inline bool memory_is_folder(void *tree, str path)
{
    arena scratch = {0};
    path = path_clean(&scratch, path);
    bool found = false;
    MAP_EACH (entry, &((memory_tree *)tree)->files)
        found |= entry->key.len > path.len && path_is_under(entry->key, path);
    arena_free(&scratch);
    return found;
}

static inline bool memory_identify(void *tree, str path, digest *content)
{
    const str *bytes = memory_file(tree, path);
    if (bytes)
        *content = digest_of(*bytes);
    return bytes;
}

static inline bool memory_read(void *tree, arena *a, str path, str *bytes, digest *content,
                               error *err)
{
    if (!memory_identify(tree, path, content))
        return fail(err, "cannot read %.*s", SA(path));
    ((memory_tree *)tree)->reads++;
    *bytes = str_copy(a, *memory_file(tree, path));
    return true;
}

static inline void memory_put(memory_tree *t, str path, str bytes)
{
    map_put(&t->files, path_resolve(t->a, S("/w"), path), arena_copy(t->a, &bytes, sizeof bytes));
}

/* A new context, as for a new request. */
static inline scan_context *memory_context(memory_tree *t)
{
    scan_context_free(t->context);
    return t->context = scan_context_new(t->scanner, &t->config);
}

static inline memory_tree *memory_open(arena *a, str text)
{
    memory_tree *t = NEW(a, memory_tree);
    t->a = t->files.arena = a;
    for (str path = S("main.cpp"); path.len;) {
        size_t end = str_find(text, S("\n--- "));
        memory_put(t, path, str_head(text, end));
        text = str_tail(text, end);
        if (!str_skip(&text, S("\n--- ")) || !str_next(&text, '\n', &path))
            break;
    }
    t->config = (scan_config){.cwd = S("/w"),
                              .predefined = S("#define __cplusplus 202302L\n#define linux 1\n"),
                              .first_system = 1};
    strs_push(a, &t->config.quote_dirs, S("q"));
    strs_push(a, &t->config.angle_dirs, S("inc"));
    strs_push(a, &t->config.angle_dirs, S("/sys1"));
    strs_push(a, &t->config.angle_dirs, S("/sys2"));
    t->scanner = scanner_new((scan_files){t, memory_is_file, memory_is_folder, memory_identify,
                                          memory_read, NULL, NULL});
    return t;
}

static inline void memory_close(memory_tree *t)
{
    scan_context_free(t->context);
    scanner_free(t->scanner);
}

/* The unit in a few words: "=m" for an interface, "~m" for an implementation unit, then each
 * import, with "+" if exported, then "main". */
static inline str describe_unit(arena *a, const unit *u)
{
    static const char *const open[] = {"", "<", "\""};
    static const char *const close[] = {"", ">", "\""};
    strs words = {0};
    bool interface = u->kind == UNIT_INTERFACE || u->kind == UNIT_INTERFACE_PARTITION;
    if (u->kind != UNIT_PLAIN)
        strs_push(a, &words, str_concat(a, interface ? S("=") : S("~"), u->name));
    VEC_EACH (import, u->imports)
        strs_push(a, &words,
                  str_format(a, "%s%s%.*s%s", import->exported ? "+" : "", open[import->kind],
                             SA(import->name), close[import->kind]));
    if (u->defines_main)
        strs_push(a, &words, S("main"));
    return strs_join(a, words, S(" "));
}

#endif
