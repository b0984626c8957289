#include "daemon/watch/walk.h"

#include "base/path.h"

#include <limits.h>

enum { MOST_LINKS = 40 }; /* the kernel's limit for one path */

/* A path that is not a node's own. It holds while its end, and all folders and links, stay known.
 */
typedef struct alias {
    place end;
    uint64_t loaded, shape;
} alias;

typedef struct walker {
    bool (*test)(files *, node *, void *); /* may be NULL */
    void *arg;
    bool refused; /* by `test` */
    arena scratch;
} walker;

static place walk(files *f, walker *w, str rest)
{
    if (!path_is_absolute(rest) || rest.len >= PATH_MAX || memchr(rest.ptr, '\0', rest.len))
        return (place){0};
    node_load(f, f->root);
    node *at = f->root;
    int links = 0;
    while (rest.len) {
        if (!S_ISDIR(at->stamp.mode))
            return (place){at, true};
        while (str_skip(&rest, S("/"))) {
        }
        str name = str_head(rest, str_find(rest, S("/")));
        rest = str_tail(rest, name.len);
        if (!name.len || str_is(name, "."))
            continue;
        if (str_is(name, "..")) {
            at = at->parent ? at->parent : at;
            continue;
        }
        node *next = node_child(f, at, name);
        if (w->test && !w->test(f, next, w->arg))
            w->refused = true;
        if (!S_ISLNK(next->stamp.mode)) {
            at = next;
            continue;
        }
        if (++links > MOST_LINKS || !next->text.len)
            return (place){0};
        atomic_store_explicit(&next->used, f->seconds, memory_order_relaxed);
        rest = str_concat(&w->scratch, next->text, rest);
        at = path_is_absolute(rest) ? f->root : at;
    }
    return (place){at, false};
}

bool walk_recall(const files *f, str path, place *end)
{
    node *n = map_get(&f->nodes, path);
    if (n && n->loaded && !S_ISLNK(n->stamp.mode)) {
        *end = (place){n, false};
        return true;
    }
    const alias *way = map_get(&f->aliases, path);
    if (!way || way->shape != f->shape || way->loaded != way->end.node->loaded)
        return false;
    *end = way->end;
    return true;
}

static void remember(files *f, str path, place end)
{
    alias *way = map_get(&f->aliases, path);
    if (!way) {
        way = NEW(&f->alias_memory, alias);
        map_put(&f->aliases, str_copy(&f->alias_memory, path), way);
    }
    *way = (alias){end, end.node->loaded, f->shape};
}

place walk_find(files *f, str path)
{
    place end;
    if (walk_recall(f, path, &end))
        return end;
    walker w = {0};
    end = walk(f, &w, path);
    arena_free(&w.scratch);
    if (end.node && !str_eq(path, node_path(end.node)))
        remember(f, path, end);
    return end;
}

bool walk_all(files *f, str path, bool (*test)(files *, node *, void *), void *arg)
{
    walker w = {.test = test, .arg = arg};
    (void)walk(f, &w, path);
    arena_free(&w.scratch);
    return !w.refused;
}

void walk_forget(files *f)
{
    map_free(&f->aliases);
    arena_free(&f->alias_memory);
}
