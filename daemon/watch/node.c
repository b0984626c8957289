#include "daemon/watch/node.h"

#include "daemon/watch/pump.h"

#include <errno.h>
#include <stdlib.h>

enum { MOST_SPARE_WATCHES = 32768 };

node *node_new(files *f, node *parent, str path)
{
    node *n = mem_alloc(sizeof *n + path.len + 1);
    memcpy(n->path, path.ptr, path.len);
    n->path_len = (uint32_t)path.len;
    n->parent = parent;
    if (parent) {
        n->sibling = parent->first_child;
        parent->first_child = n;
    }
    map_put(&f->nodes, node_path(n), n);
    return n;
}

void node_free(files *f, node *n)
{
    map_remove(&f->nodes, node_path(n));
    free(n);
}

static void set_text(node *n, str text)
{
    char *copy = mem_alloc(text.len + 1);
    memcpy(copy, str_chars(text), text.len);
    n->text = (str){copy, text.len};
}

static void drop_text(node *n)
{
    free((char *)n->text.ptr);
    n->text = (str){0};
}

static str watch_key(const int *watch)
{
    return (str){(const char *)watch, sizeof *watch};
}

node *node_of_watch(const files *f, int watch)
{
    return map_get(&f->watches, watch_key(&watch));
}

static bool add_watch(files *f, node *n)
{
    int watch = events_watch(f->events, n->path, S_ISDIR(n->stamp.mode));
    if (watch < 0)
        return false;
    n->watch = watch;
    n->same_watch = node_of_watch(f, watch);
    map_put(&f->watches, watch_key(&n->watch), n);
    return true;
}

static void drop_watch(files *f, node *n)
{
    if (!n->watch)
        return;
    node *first = node_of_watch(f, n->watch);
    node **link = &first;
    while (*link != n)
        link = &(*link)->same_watch;
    *link = n->same_watch;
    if (first) {
        map_put(&f->watches, watch_key(&first->watch), first);
    } else {
        map_remove(&f->watches, watch_key(&n->watch));
        events_unwatch(f->events, n->watch);
    }
    n->watch = 0;
}

static void start_polling(files *f, node *n)
{
    n->polled = true;
    if (n->in_poll_list)
        return;
    if (f->poll_len == f->poll_cap) {
        f->poll_cap = f->poll_cap ? f->poll_cap * 2 : 16;
        f->poll_list = (node **)mem_resize((void *)f->poll_list, f->poll_cap * sizeof(node *));
    }
    n->in_poll_list = true;
    f->poll_list[f->poll_len++] = n;
    if (!atomic_exchange(&f->polling, true) && f->pump)
        pump_wake(f->pump);
}

/* Watches the node, or else polls it and keeps the reason, if it is the first. */
static void follow(files *f, node *n)
{
    bool explain = !f->why_polled.len;
    if (f->events && n->foreign) {
        if (explain)
            buf_format(&f->why_polled,
                       "%s is on a file system that does not report changes; a local disk is "
                       "faster",
                       n->path);
    } else if (f->limit_is_ours && f->watches.len >= f->watch_limit) {
        if (explain)
            buf_add(&f->why_polled,
                    S("out of watches; raise BMI_MAX_WATCHES, then run `bmi stop`"));
    } else if (f->events) {
        if (add_watch(f, n))
            return;
        if (explain)
            buf_add(&f->why_polled, str_of(events_remedy(errno)));
    }
    start_polling(f, n);
}

bool node_is_polled(const node *n)
{
    return n->polled || (n->parent && n->parent->polled);
}

bool node_is_racy(const node *n, int64_t wall_ns)
{
    /* The files of /proc and its kind claim to be empty and old, whatever they hold. */
    bool made_up = n->foreign && S_ISREG(n->stamp.mode) && n->stamp.size == 0;
    return made_up || !stamp_is_before(&n->stamp, wall_ns, n->foreign);
}

/* A folder hears only of writes through its own names. A file with other names needs a watch of its
 * own. Any file may gain one unheard, so the rest get a watch too while there are plenty. */
static void follow_file(files *f, node *n)
{
    if (n->parent->polled)
        return;
    if (n->stamp.links > 1 || n->foreign) {
        follow(f, n);
        stamp now;
        if (disk_stamp(n->path, &now) && S_ISREG(now.mode))
            n->stamp = now;
    } else if (f->watches.len < f->watch_limit / 4 && f->watches.len < MOST_SPARE_WATCHES) {
        (void)add_watch(f, n);
    }
}

static bool is_foreign(const node *n)
{
    if (n->parent && (n->stamp.device == n->parent->stamp.device ||
                      !(S_ISDIR(n->stamp.mode) || S_ISREG(n->stamp.mode))))
        return n->parent->foreign;
    return !events_cover(n->path);
}

void node_load(files *f, node *n)
{
    if (n->loaded)
        return;
    stamp old = n->stamp;
    int64_t now = disk_clock_ns();
    bool failed = !disk_stamp(n->path, &n->stamp) && errno != ENOENT;
    n->foreign = is_foreign(n);
    if (S_ISREG(n->stamp.mode))
        follow_file(f, n);
    if (S_ISLNK(n->stamp.mode)) {
        arena scratch = {0};
        set_text(n, disk_link_target(&scratch, n->path));
        arena_free(&scratch);
    }
    if (n->racy || !stamp_eq(&old, &n->stamp))
        n->content = (digest){0};
    n->racy = n->stamp.mode ? node_is_racy(n, now) : failed;
    n->loaded = ++f->tick;
    atomic_store_explicit(&n->used, f->seconds, memory_order_relaxed);
}

static void enter(files *f, node *folder)
{
    if (folder->entered)
        return;
    follow(f, folder);
    folder->entered = ++f->tick;
}

str node_child_path(files *f, const node *folder, str name)
{
    f->child_path.len = 0;
    if (folder->parent)
        buf_add(&f->child_path, node_path(folder));
    buf_add_char(&f->child_path, '/');
    buf_add(&f->child_path, name);
    return buf_str(&f->child_path);
}

node *node_child(files *f, node *folder, str name)
{
    enter(f, folder);
    str path = node_child_path(f, folder, name);
    node *n = map_get(&f->nodes, path);
    if (!n)
        n = node_new(f, folder, path);
    node_load(f, n);
    return n;
}

bool node_list(files *f, node *folder)
{
    if (folder->text.ptr)
        return true;
    enter(f, folder);
    arena scratch = {0};
    str listing;
    if (disk_list(&scratch, folder->path, &listing))
        set_text(folder, listing);
    else if (errno != EACCES)
        f->generation++; /* the failure may pass with no event, so no answer may rest on it */
    arena_free(&scratch);
    return folder->text.ptr != NULL;
}

void node_unlist(files *f, node *folder)
{
    f->generation += folder->text.ptr != NULL;
    drop_text(folder);
}

static void make_stale(files *f, node *n)
{
    f->shape += S_ISDIR(n->stamp.mode) || S_ISLNK(n->stamp.mode);
    drop_watch(f, n);
    drop_text(n);
    n->loaded = n->entered = 0;
    n->polled = false;
}

void node_doubt(files *f, node *top)
{
    f->generation += top->loaded != 0;
    for (node *n = top;;) {
        bool descend = n->loaded && n->first_child;
        if (n->loaded)
            make_stale(f, n);
        if (descend) {
            n = n->first_child;
            continue;
        }
        while (n != top && !n->sibling)
            n = n->parent;
        if (n == top)
            return;
        n = n->sibling;
    }
}

void node_change(files *f, node *n)
{
    node_doubt(f, n);
    n->content = (digest){0};
    n->unrecorded |= S_ISREG(n->stamp.mode);
    n->changed = ++f->tick;
}
