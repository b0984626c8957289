#include "daemon/watch/refresh.h"

#include "daemon/watch/history.h"
#include "daemon/watch/walk.h"

static void apply(files *f, node *n, event_kind kind)
{
    if (kind == EVENT_ATTRIBUTES && S_ISDIR(n->stamp.mode))
        node_doubt(f, n); /* it is the same folder, but what we may see in it can differ */
    else if (kind != EVENT_CONTENT || !n->loaded || S_ISREG(n->stamp.mode))
        node_change(f, n);
}

static void apply_to_entry(files *f, node *folder, event ev)
{
    if (ev.kind == EVENT_NAME)
        node_unlist(f, folder);
    str path = node_child_path(f, folder, ev.name);
    node *n = map_get(&f->nodes, path);
    if (n)
        apply(f, n, ev.kind);
    else
        history_note(f, path);
}

static void take_event(void *arg, event ev)
{
    files *f = arg;
    if (ev.kind == EVENT_LOST) {
        node_doubt(f, f->root);
    } else if (ev.name.len) {
        for (node *folder = node_of_watch(f, ev.watch); folder; folder = folder->same_watch)
            apply_to_entry(f, folder, ev);
    } else {
        /* A node gives up its watch as it goes stale. */
        for (node *n; (n = node_of_watch(f, ev.watch));) {
            apply(f, n, ev.kind);
            node_doubt(f, n);
        }
    }
}

void refresh_watched(files *f)
{
    if (f->events)
        events_drain(f->events, take_event, f);
}

/* For a node whose stamp is the same, but proves nothing. */
static bool has_same_content(node *n, int64_t now)
{
    bool same = true;
    if (S_ISLNK(n->stamp.mode)) {
        arena scratch = {0};
        same = str_eq(n->text, disk_link_target(&scratch, n->path));
        arena_free(&scratch);
    } else if (digest_is_set(n->content)) {
        digest content;
        same = disk_digest(n->path, &content) && digest_eq(content, n->content);
    } else {
        return true;
    }
    n->racy = node_is_racy(n, now);
    return same;
}

static bool is_same_thing(const stamp *x, const stamp *y)
{
    return x->device == y->device && x->inode == y->inode && x->mode == y->mode;
}

static void poll_node(files *f, node *n, int64_t now, bool distrust)
{
    stamp s;
    (void)disk_stamp(n->path, &s);
    bool same =
        S_ISREG(s.mode) || S_ISLNK(s.mode)
            ? stamp_eq(&s, &n->stamp) && (!(n->racy || distrust) || has_same_content(n, now))
            : is_same_thing(&s, &n->stamp);
    if (!same)
        node_change(f, n);
}

static void poll_listing(files *f, node *folder)
{
    arena scratch = {0};
    str listing;
    if (!disk_list(&scratch, folder->path, &listing) || !str_eq(listing, folder->text))
        node_unlist(f, folder);
    arena_free(&scratch);
}

static void poll_folder(files *f, node *folder, int64_t now, bool distrust)
{
    stamp s;
    if (!disk_stamp(folder->path, &s) || !is_same_thing(&s, &folder->stamp)) {
        node_change(f, folder);
        return;
    }
    /* Not every foreign file system moves a folder's times when a name comes or goes. */
    bool same_names =
        !folder->racy && !folder->foreign && !distrust && stamp_eq(&s, &folder->stamp);
    folder->stamp = s;
    folder->racy = node_is_racy(folder, now);
    if (!same_names && folder->text.ptr)
        poll_listing(f, folder);
    for (node *n = folder->first_child; n; n = n->sibling) {
        if (n->loaded && (n->stamp.mode || n->racy || !same_names))
            poll_node(f, n, now, distrust);
    }
}

static void tidy_poll_list(files *f)
{
    size_t kept = 0;
    for (size_t i = 0; i < f->poll_len; i++) {
        node *n = f->poll_list[i];
        n->in_poll_list = n->polled;
        if (n->polled)
            f->poll_list[kept++] = n;
    }
    f->poll_len = kept;
    atomic_store(&f->polling, kept > 0);
    if (!kept && f->events)
        f->why_polled.len = 0;
}

void refresh_polled(files *f)
{
    /* Once the clock is set back, a new write can get the very times of an old one. */
    bool distrust = history_check_clock(f);
    int64_t now = disk_clock_ns();
    for (size_t i = 0; i < f->poll_len; i++) {
        node *n = f->poll_list[i];
        if (n->polled && S_ISDIR(n->stamp.mode))
            poll_folder(f, n, now, distrust);
        else if (n->polled)
            poll_node(f, n, now, distrust);
    }
    tidy_poll_list(f);
}

static node *first_leaf(node *n)
{
    while (n->first_child)
        n = n->first_child;
    return n;
}

/* The order that visits children before their folder. */
static node *next_upwards(const node *n)
{
    return n->sibling ? first_leaf(n->sibling) : n->parent;
}

static void doubt_unused(files *f, uint32_t seconds)
{
    for (node *n = first_leaf(f->root); n != f->root; n = next_upwards(n)) {
        if (!n->loaded)
            continue;
        uint32_t used = atomic_load_explicit(&n->used, memory_order_relaxed);
        if (f->seconds - used >= seconds)
            node_doubt(f, n);
        else if (used > atomic_load_explicit(&n->parent->used, memory_order_relaxed))
            atomic_store_explicit(&n->parent->used, used, memory_order_relaxed);
    }
}

static void free_stale_children(files *f, node *folder)
{
    for (node **link = &folder->first_child; *link;) {
        node *n = *link;
        if (n->loaded) {
            link = &n->sibling;
        } else {
            *link = n->sibling;
            node_free(f, n);
        }
    }
}

void refresh_sweep(files *f, uint32_t seconds)
{
    size_t before = f->nodes.len;
    doubt_unused(f, seconds);
    tidy_poll_list(f);
    for (node *n = first_leaf(f->root); n; n = next_upwards(n))
        free_stale_children(f, n);
    if (f->nodes.len != before) {
        walk_forget(f);
        history_forget(f);
    }
}
