/* The inside of `files`: a tree with a node for each real path that was looked up, present or not.
 *
 * A node is known or stale. The parent of a known node is a known folder that has been entered,
 * which means watched or else polled. The watch always comes before the look, so no change falls
 * between them. A change only makes nodes stale; the next question loads them again. A node that
 * goes stale moves the generation, and further changes to it do not: nobody holds an answer that
 * they could spoil.
 *
 * Ticks order what the cache has seen. Each load, entry and change takes the next one.
 *
 * Every function here needs the write lock, unless it says otherwise. */
#ifndef DAEMON_WATCH_NODE_H
#define DAEMON_WATCH_NODE_H

#include "base/buf.h"
#include "base/map.h"
#include "daemon/watch/disk.h"
#include "daemon/watch/events.h"
#include "daemon/watch/files.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/stat.h>

typedef struct node {
    struct node *parent, *first_child, *sibling;
    struct node *same_watch; /* the next name of the same file or folder */
    stamp stamp;
    digest content;   /* a regular file's, once asked for */
    str text;         /* on the heap: a link's target, or a folder's disk_list once asked for */
    uint64_t loaded;  /* the tick since which it has been known; 0 while it is stale */
    uint64_t changed; /* the tick of the last change that was seen */
    uint64_t entered; /* the tick since which a folder's entries have been followed, or 0 */
    int watch;        /* 0 for none */
    _Atomic uint32_t used; /* the value of `seconds` at the last question */
    uint32_t path_len;
    bool foreign : 1; /* on a file system that does not report every change */
    bool racy : 1;    /* it could change and keep its stamp */
    bool polled : 1;  /* files_sync checks it, and a folder's entries too */
    bool in_poll_list : 1;
    bool settled : 1;    /* `content` was learnt well after the last write */
    bool unrecorded : 1; /* the ledger may be behind */
    char path[];
} node;

/* Where a path ends. With `beyond`, the path goes on past `node`, which is not a folder. */
typedef struct place {
    node *node; /* NULL if the path can name nothing */
    bool beyond;
} place;

struct files {
    pthread_rwlock_t lock;
    node *root;
    map nodes;   /* by path */
    map watches; /* the first node of each watch, by the bytes of its number */
    map aliases; /* other spellings of paths; see walk.c */
    arena alias_memory;
    buf child_path; /* scratch space */

    uint64_t generation, tick;
    uint64_t shape;   /* moves when a folder or a link goes stale */
    uint32_t seconds; /* a steady clock, read at each sync */

    events *events; /* NULL if everything is polled */
    uint64_t watch_limit;
    bool limit_is_ours; /* it comes from BMI_MAX_WATCHES */
    node **poll_list;   /* on the heap; holds every polled node, and maybe former ones */
    size_t poll_len, poll_cap;
    buf why_polled;

    files_ledger ledger;
    struct history *history;
    struct pump *pump; /* NULL without a loop */
    /* What the loop may read without the lock: the last sync's generation, and poll_len > 0. */
    _Atomic uint64_t announced;
    atomic_bool polling;
};

static inline str node_path(const node *n)
{
    return (str){n->path, n->path_len};
}

/* Makes a stale node. The root has no parent. */
node *node_new(files *f, node *parent, str path);
/* Frees a stale node that has no children, and that its parent no longer lists. */
void node_free(files *f, node *n);
/* The path of an entry, valid until the next call. */
str node_child_path(files *f, const node *folder, str name);
/* The known node for an entry of a known folder. */
node *node_child(files *f, node *folder, str name);
/* Makes the node known, if it is not. Its parent must have been entered. */
void node_load(files *f, node *n);
/* Fills a known folder's `text`. False if it cannot be read. */
bool node_list(files *f, node *folder);
/* Notes that a folder's names have changed. */
void node_unlist(files *f, node *folder);
/* Makes the node, and all below it, stale. */
void node_doubt(files *f, node *top);
/* The same, for one that has surely changed. */
void node_change(files *f, node *n);
/* The first of the nodes that hold this watch, or NULL. */
node *node_of_watch(const files *f, int watch);
/* Whether files_sync has to stat the node. */
bool node_is_polled(const node *n);
/* Whether a change from now on could leave its stamp as it was at `wall_ns`. */
bool node_is_racy(const node *n, int64_t wall_ns);

#endif
