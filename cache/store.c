/* Joins the packed entries, the unpacked files and the remotes. */
#include "cache/store.h"

#include "base/file.h"
#include "base/map.h"
#include "cache/local.h"
#include "cache/remote.h"

#include <errno.h>
#include <stdlib.h>

struct store {
    arena memory;
    folder folder;
    notices notices;
    unpacked *files;
    local *local;
    pthread_mutex_t first_lock; /* makes the test and the put of store_put_first one step */
    pthread_mutex_t lock;       /* for `remotes` and `memory` */
    map remotes;                /* by setting */
};

struct store_view {
    store *store;
    remote *remote;
    pthread_mutex_t lock; /* for the fields below */
    arena memory;
    map held;   /* unpacked files, by address */
    map shared; /* blobs that the remote has or will have */
};

static void destroy(store *s)
{
    unpacked_close(s->files);
    folder_close(&s->folder);
    notices_free(&s->notices);
    pthread_mutex_destroy(&s->first_lock);
    pthread_mutex_destroy(&s->lock);
    arena_free(&s->memory);
    free(s);
}

store *store_open(str dir, error *err)
{
    store *s = mem_alloc(sizeof *s);
    s->remotes.arena = &s->memory;
    pthread_mutex_init(&s->first_lock, NULL);
    pthread_mutex_init(&s->lock, NULL);
    notices_init(&s->notices);
    s->files = unpacked_open(&s->folder);
    if (folder_open(&s->folder, &s->memory, dir, err))
        s->local = local_open(&s->folder, s->files, &s->notices, err);
    if (s->local)
        return s;
    destroy(s);
    return NULL;
}

void store_close(store *s)
{
    if (!s)
        return;
    MAP_EACH (slot, &s->remotes)
        remote_close(slot->value);
    local_close(s->local);
    destroy(s);
}

void store_set_limit(store *s, uint64_t bytes)
{
    local_set_limit(s->local, bytes);
}

void store_flush(store *s)
{
    local_flush(s->local);
}

strs store_take_notices(store *s, arena *a)
{
    return notices_take(&s->notices, a);
}

static bool read_blob_here(void *context, arena *a, entry *e)
{
    store *s = context;
    if (local_get(s->local, a, e))
        return true;
    e->label = (store_label){S("file"), S("")};
    return unpacked_read(s->files, a, e->key.id, &e->content);
}

remote *store_remote(store *s, str setting, error *err)
{
    pthread_mutex_lock(&s->lock);
    remote *r = map_get(&s->remotes, setting);
    if (!r && (r = remote_open(setting, (blob_source){read_blob_here, s}, &s->notices, err)))
        map_put(&s->remotes, str_copy(&s->memory, setting), r);
    pthread_mutex_unlock(&s->lock);
    return r;
}

store_view *store_view_open(store *s, remote *r)
{
    struct stat st;
    if (!file_stat(s->folder.scratch, &st))
        folder_mend(&s->folder);
    local_check(s->local);
    store_view *v = mem_alloc(sizeof *v);
    v->store = s;
    v->remote = r;
    v->held.arena = v->shared.arena = &v->memory;
    pthread_mutex_init(&v->lock, NULL);
    return v;
}

void store_view_close(store_view *v)
{
    if (!v)
        return;
    MAP_EACH (slot, &v->held)
        unpacked_release(v->store->files, slot->value);
    if (v->held.len)
        local_mind_limit(v->store->local);
    pthread_mutex_destroy(&v->lock);
    arena_free(&v->memory);
    free(v);
}

/* True the first time that a view with a remote asks about a blob. */
static bool is_unshared(store_view *v, digest id)
{
    if (!v->remote)
        return false;
    pthread_mutex_lock(&v->lock);
    bool is_new = !map_get(&v->shared, digest_str(&id));
    if (is_new)
        map_add(&v->shared, str_copy(&v->memory, digest_str(&id)));
    pthread_mutex_unlock(&v->lock);
    return is_new;
}

static bool check_size(str content, error *err)
{
    return input_fits(INPUT_BLOB, content.len) || input_fail(err, INPUT_BLOB, S("the content"));
}

static bool download(store_view *v, arena *a, entry *e)
{
    if (!v->remote || !remote_get(v->remote, a, e))
        return false;
    local_put(v->store->local, e);
    return true;
}

bool store_put_blob(store_view *v, store_label label, str bytes, digest *id, error *err)
{
    *id = digest_of(bytes);
    entry e = {{ENTRY_BLOB, *id}, label, bytes};
    if (!check_size(bytes, err))
        return false;
    local_put(v->store->local, &e);
    if (v->remote)
        remote_put(v->remote, &e);
    return true;
}

bool store_get_blob(store_view *v, arena *a, digest id, str *bytes)
{
    entry e = {.key = {ENTRY_BLOB, id}};
    if (!read_blob_here(v->store, a, &e) && !download(v, a, &e))
        return false;
    *bytes = e.content;
    return true;
}

bool store_has_blob(store_view *v, digest id)
{
    return local_has(v->store->local, (entry_key){ENTRY_BLOB, id}) ||
           unpacked_has(v->store->files, id);
}

void store_share_blob(store_view *v, digest id)
{
    if (is_unshared(v, id))
        remote_share(v->remote, id);
}

str store_unpacked_dir(const store *s)
{
    return s->folder.unpacked;
}

str store_scratch_dir(const store *s)
{
    return s->folder.scratch;
}

static unpacked_file *hold(store_view *v, digest id, str suffix)
{
    unpacked_file *file = unpacked_hold(v->store->files, id, suffix);
    uintptr_t address = (uintptr_t)file;
    str key = {(const char *)&address, sizeof address};
    pthread_mutex_lock(&v->lock);
    if (map_get(&v->held, key))
        unpacked_release(v->store->files, file);
    else
        map_put(&v->held, str_copy(&v->memory, key), file);
    pthread_mutex_unlock(&v->lock);
    return file;
}

static bool fail_lost(arena *a, digest id, error *err)
{
    fail(err, "the cache no longer holds %s", digest_hex(a, id).ptr);
    if (err)
        err->code = ENOENT;
    return false;
}

bool store_unpack(store_view *v, digest id, str suffix, error *err)
{
    store *s = v->store;
    unpacked_file *file = hold(v, id, suffix);
    if (unpacked_ready(s->files, file)) {
        local_has(s->local, (entry_key){ENTRY_BLOB, id}); /* counts as a use of the entry */
        return true;
    }
    arena scratch = {0};
    str content;
    bool ok = store_get_blob(v, &scratch, id, &content)
                  ? unpacked_write(s->files, file, content, err)
                  : fail_lost(&scratch, id, err);
    unpacked_done(s->files, file);
    arena_free(&scratch);
    local_mind_limit(s->local);
    return ok;
}

bool store_adopt(store_view *v, store_label label, str path, str suffix, digest *id, error *err)
{
    store *s = v->store;
    arena memory = {0};
    entry e = {.label = label};
    bool packable = file_read(&memory, path, &e.content, NULL);
    if (packable)
        *id = digest_of(e.content);
    bool ok = packable || digest_of_file(path, id) || fail_errno(err, "cannot read %.*s", SA(path));
    if (ok) {
        e.key = (entry_key){ENTRY_BLOB, *id};
        unpacked_file *file = hold(v, *id, suffix);
        if (unpacked_ready(s->files, file)) {
            file_remove(path);
        } else {
            ok = unpacked_move(s->files, file, path, err);
            unpacked_done(s->files, file);
        }
    }
    if (ok && packable) {
        if (v->remote)
            remote_put(v->remote, &e);
        local_give(s->local, &e, &memory);
    }
    arena_free(&memory);
    return ok;
}

/* Stores the record unless another thread got there first, and leaves the winner in `e`. */
static void keep_first(store *s, arena *a, entry *e)
{
    entry earlier = {.key = e->key};
    pthread_mutex_lock(&s->first_lock);
    if (local_get(s->local, a, &earlier))
        *e = earlier;
    else
        local_put(s->local, e);
    pthread_mutex_unlock(&s->first_lock);
}

bool store_get(store_view *v, arena *a, store_scope scope, digest key, str *value)
{
    entry e = {.key = {ENTRY_RECORD, key}};
    bool found = scope == STORE_REMOTE ? v->remote && remote_get(v->remote, a, &e)
                                       : local_get(v->store->local, a, &e);
    if (!found && scope == STORE_SHARED && v->remote && remote_get(v->remote, a, &e)) {
        keep_first(v->store, a, &e);
        found = true;
    }
    if (found)
        *value = e.content;
    return found;
}

bool store_put(store_view *v, store_scope scope, store_label label, digest key, str value,
               error *err)
{
    entry e = {{ENTRY_RECORD, key}, label, value};
    if (!check_size(value, err))
        return false;
    local_put(v->store->local, &e);
    if (scope != STORE_LOCAL && v->remote)
        remote_put(v->remote, &e);
    return true;
}

bool store_put_first(store_view *v, arena *a, store_label label, digest key, str *value, error *err)
{
    entry e = {{ENTRY_RECORD, key}, label, *value};
    if (!check_size(*value, err))
        return false;
    entry earlier = {.key = e.key};
    if (local_get(v->store->local, a, &earlier)) {
        if (v->remote)
            remote_offer(v->remote, &earlier);
        *value = earlier.content;
        return true;
    }
    if (v->remote)
        remote_put_first(v->remote, a, &e);
    keep_first(v->store, a, &e);
    *value = e.content;
    return true;
}

void store_remove(store_view *v, digest key)
{
    local_remove(v->store->local, (entry_key){ENTRY_RECORD, key});
}

store_usage store_measure(store *s)
{
    store_usage usage = local_measure(s->local);
    pthread_mutex_lock(&s->lock);
    MAP_EACH (slot, &s->remotes)
        remote_measure(slot->value, &usage);
    pthread_mutex_unlock(&s->lock);
    return usage;
}

store_entries store_list(store *s, arena *a)
{
    return local_list(s->local, a);
}

strs store_verify(store *s, arena *a, uint64_t *checked)
{
    strs findings = {0};
    *checked = local_verify(s->local, a, &findings);
    *checked += unpacked_verify(s->files, a, &findings);
    return findings;
}

bool store_shrink(store *s, uint64_t bytes, error *err)
{
    return local_shrink(s->local, bytes, err);
}
