/* What the daemon knows of the file system: a cache of paths, digests and listings that events
 * keep true. Any absolute path may be asked about, as it is spelt: links and ".." are followed as
 * the kernel follows them. A path is watched from its first use. What cannot be watched is
 * checked with stat instead.
 *
 * Every answer includes all changes that finished before the last files_sync. Apart from opening
 * and closing, every call is safe on any thread, and may block. */
#ifndef DAEMON_WATCH_FILES_H
#define DAEMON_WATCH_FILES_H

#include "base/digest.h"
#include "base/input.h"

struct uv_loop_s;
typedef struct files files;

typedef enum file_kind { FILE_ABSENT, FILE_REGULAR, FILE_FOLDER, FILE_OTHER } file_kind;

typedef struct file_info {
    file_kind kind; /* of a link's target */
    uint64_t size;  /* size and times are kept true for regular files alone */
    int64_t mtime_ns;
    uint64_t device, inode;
    bool executable;
} file_info;

typedef struct file_entry {
    str name;
    file_kind kind; /* of a link's target */
    bool is_link;
} file_entry;
typedef VEC(file_entry) file_entries;

/* A moment, to ask later whether a file has changed since. */
typedef struct files_mark {
    uint64_t tick;
    int64_t wall_ns;
} files_mark;

typedef struct files_status {
    uint64_t known;   /* paths in the cache */
    uint64_t watches; /* kernel watches held */
    uint64_t polled;  /* paths checked with stat */
    str why_polled;   /* the reason and the remedy, where watching failed; else empty */
} files_status;

/* What is kept of a file for later daemons. */
typedef struct file_record {
    digest content;
    digest seal;  /* of the file's stamp and the other fields */
    int64_t time; /* in seconds; a record in use is renewed daily */
} file_record;

/* Where records are kept, by real path. These are called on any thread, with no lock held. */
typedef struct files_ledger {
    void *context;
    bool (*get)(void *context, str path, file_record *record);
    void (*put)(void *context, str path, const file_record *record); /* NULL removes it */
} files_ledger;

/* Never fails: without events, everything is checked with stat. `loop` may be NULL; with one,
 * events are also drained between requests. Both run on the loop's thread. */
files *files_open(struct uv_loop_s *loop);
void files_close(files *f);
/* Has digests outlive the daemon. Call it before any question. */
void files_use_ledger(files *f, files_ledger ledger);

/* Takes in every change so far, and returns the generation. If two calls return the same one,
 * every answer given between them still holds. It is cheap when nothing has changed. */
uint64_t files_sync(files *f);

file_info files_stat(files *f, str path);
/* The digest of a regular file's content. False if there is none, or it cannot be read. */
bool files_digest(files *f, str path, digest *content);
/* The same, but false too if the file would have to be read. */
bool files_known_digest(files *f, str path, digest *content);
/* Reads a regular file that input_fits allows; with no kind, as INPUT_BLOB. `content`, which may be
 * NULL, is the digest of just these bytes. */
bool files_read_as(input_kind kind, files *f, arena *a, str path, str *bytes, digest *content,
                   error *err);
bool files_read(files *f, arena *a, str path, str *bytes, digest *content, error *err);
/* A folder's entries, sorted by name, without "." and "..". */
bool files_list(files *f, arena *a, str path, file_entries *entries);
/* The path without links, "." and "..". Empty if it does not exist. */
str files_real_path(files *f, arena *a, str path);

/* Syncs, and marks the moment. */
files_mark files_mark_now(files *f);
/* Whether `path` has surely named the same content, or nothing, from the mark to the last sync.
 * An edit that was undone is a change. A path first seen after the mark is judged by its times. */
bool files_unchanged_since(files *f, str path, files_mark mark);

/* Has the loop call `changed(arg)` whenever the generation moves. One listener; NULL for none.
 * While there is one, what cannot be watched is polled twice a second. For the loop's thread. */
void files_on_change(files *f, void (*changed)(void *), void *arg);
/* Brings the ledger up to date. No question waits for that, so nothing else writes to it. */
void files_record(files *f);
/* Does that, forgets what is deleted or long unused, and frees its watches. For idle moments. */
void files_trim(files *f);
files_status files_report(files *f, arena *a);

#endif
