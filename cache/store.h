/* The store: blobs found by the digest of their content, and small records found by a key. It
 * compresses them, checks them on every read, and evicts the least recently used.
 *
 * Anything may be missing at any time, and damage reads as missing. Apart from opening and
 * closing, every call is safe on any thread, and may block. */
#ifndef CACHE_STORE_H
#define CACHE_STORE_H

#include "base/digest.h"
#include "base/error.h"

typedef struct store store;
typedef struct remote remote;

/* Opens or makes the store under `dir`, which this process has to itself. A damaged store is set
 * aside, with a notice. NULL if it is from a newer version or cannot be used; it is then left
 * untouched. */
store *store_open(str dir, error *err);
/* Finishes background work and uploads first. */
void store_close(store *s);
/* The most that entries and unpacked files may take together. It is remembered. */
void store_set_limit(store *s, uint64_t bytes);
/* Waits until all that was put so far is packed, and the store is within its limit. */
void store_flush(store *s);
/* Warnings for the user that have not been taken yet. */
strs store_take_notices(store *s, arena *a);
/* The server that a BMI_REMOTE value names. It belongs to the store. NULL if it is malformed. */
remote *store_remote(store *s, str setting, error *err);
/* Its address and mode, without credentials. */
str remote_describe(const remote *r, arena *a);
/* Asks the server one question, and says why if it gives no sound answer. */
bool remote_check(remote *r, error *err);

/* One request's use of the store. Reads fall back to the remote, and writes go there too, in the
 * background and in order. Whatever it unpacks or adopts stays on disk until it is closed. */
typedef struct store_view store_view;
store_view *store_view_open(store *s, remote *r);
void store_view_close(store_view *v);

/* What an entry is, for people: `kind` is a short word and `name` is free text. */
typedef struct store_label {
    str kind;
    str name;
} store_label;

/* Sets `id` even if it fails. */
bool store_put_blob(store_view *v, store_label label, str bytes, digest *id, error *err);
bool store_get_blob(store_view *v, arena *a, digest id, str *bytes);
/* Whether it is held here, packed or unpacked. That counts as a use. */
bool store_has_blob(store_view *v, digest id);
/* Queues an upload of a blob that is held here, if the view has a writable remote. */
void store_share_blob(store_view *v, digest id);

/* Blobs as files, for programs to read. Each is named by its digest in hex and a suffix. */
str store_unpacked_dir(const store *s);
/* A folder on the same file system, emptied when the store opens. */
str store_scratch_dir(const store *s);
/* Makes sure that the file is there and whole. False with code ENOENT if the blob is lost. */
bool store_unpack(store_view *v, digest id, str suffix, error *err);
/* Moves a file from the scratch folder in as an unpacked blob, and packs it in the background.
 * One that is too large to read whole stays a file alone. */
bool store_adopt(store_view *v, store_label label, str path, str suffix, digest *id, error *err);

typedef enum store_scope {
    STORE_LOCAL,  /* this machine alone */
    STORE_SHARED, /* here, else on the remote; a write goes to both */
    STORE_REMOTE, /* for reads: the remote alone, leaving the local record as it is */
} store_scope;

bool store_get(store_view *v, arena *a, store_scope scope, digest key, str *value);
bool store_put(store_view *v, store_scope scope, store_label label, digest key, str value,
               error *err);
/* Stores `*value` unless the key has one, here or on the remote. Sets `*value` to the winner. */
bool store_put_first(store_view *v, arena *a, store_label label, digest key, str *value,
                     error *err);
/* Removes the local record. */
void store_remove(store_view *v, digest key);

typedef struct store_entry {
    digest id; /* a blob's digest, or a record's key */
    bool is_blob;
    store_label label;
    uint64_t size, stored_size;
    int64_t used; /* seconds since 1970 */
} store_entry;
typedef VEC(store_entry) store_entries;

typedef struct store_usage {
    uint64_t limit;
    uint64_t entries;
    uint64_t size, stored_size; /* of the entries, before and after compression */
    uint64_t unpacked_files, unpacked_size;
    uint64_t file_size; /* of the LMDB file */
    uint64_t evicted;   /* entries, ever */
    uint64_t downloads, downloaded_size, uploads, uploaded_size, remote_errors; /* since opening */
} store_usage;

store_usage store_measure(store *s);
/* Most recently used first. */
store_entries store_list(store *s, arena *a);
/* Reads everything, removes what is damaged, and returns a line about each such thing. */
strs store_verify(store *s, arena *a, uint64_t *checked);
/* Evicts down to `bytes`, and gives the space back. What views hold stays. */
bool store_shrink(store *s, uint64_t bytes, error *err);

#endif
