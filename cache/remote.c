#include "cache/remote.h"

#include "cache/clock.h"
#include "cache/link.h"

#include <errno.h>
#include <stdlib.h>

enum {
    MOST_CARRIED = 32 << 20, /* past this, a queued blob is read from the store in its turn */
    MOST_QUEUED = 200000,
    MOST_DAMAGED = 256,
    OFFER_WAIT_MS = 250,
};

typedef enum upload_kind { UPLOAD_BLOB, UPLOAD_HELD_BLOB, UPLOAD_RECORD, UPLOAD_OFFER } upload_kind;

typedef struct upload {
    struct upload *next;
    arena memory; /* holds this too */
    upload_kind kind;
    entry entry;
    size_t carried;
    bool is_awaited; /* then the waiter frees it */
    bool is_done;
    bool lost; /* an offer met an earlier record, which is now in `entry` */
} upload;

struct remote {
    arena memory;
    remote_setting setting;
    server_link *link;
    blob_source source;
    pthread_t uploader;

    pthread_mutex_t lock; /* for the fields below */
    pthread_cond_t work, done;
    upload *first, **last;
    size_t queued, carried;
    bool closing;
    bool is_behind; /* an offer waited in vain, so others do not until the queue is empty */
    digest
        damaged[MOST_DAMAGED]; /* the latest blobs that must be sent though the server has them */
    size_t damaged_count;
};

static void note_damaged(remote *r, entry_key key)
{
    link_report_garbled(r->link);
    pthread_mutex_lock(&r->lock);
    if (key.type == ENTRY_BLOB)
        r->damaged[r->damaged_count++ % MOST_DAMAGED] = key.id;
    pthread_mutex_unlock(&r->lock);
}

static bool take_damaged(remote *r, digest id)
{
    bool found = false;
    pthread_mutex_lock(&r->lock);
    for (size_t i = 0; i < r->damaged_count && i < MOST_DAMAGED; i++) {
        if (digest_eq(r->damaged[i], id)) {
            r->damaged[i] = (digest){0};
            found = true;
        }
    }
    pthread_mutex_unlock(&r->lock);
    return found;
}

typedef enum fetched { FETCHED, ABSENT, DAMAGED, UNREACHED } fetched;

/* Changes `e` only if it succeeds. */
static fetched fetch(remote *r, arena *a, entry *e)
{
    buf packed = {0};
    arena memory = {0};
    entry found = {.key = e->key};
    answer reply = link_ask(r->link, VERB_GET, e->key, S(""), &packed);
    fetched result = reply == ANSWER_NO ? ABSENT : UNREACHED;
    if (reply == ANSWER_YES && unpack_entry(&memory, buf_str(&packed), S(""), &found))
        result = FETCHED;
    else if (reply == ANSWER_YES && errno != ENOMEM)
        result = DAMAGED;
    if (result == DAMAGED)
        note_damaged(r, e->key);
    if (result == FETCHED) {
        *e = found;
        arena_adopt(a, &memory);
    }
    arena_free(&memory);
    buf_free(&packed);
    return result;
}

bool remote_get(remote *r, arena *a, entry *e)
{
    return fetch(r, a, e) == FETCHED;
}

/* Never as a patch: the server may evict its base. */
static answer send_entry(remote *r, verb v, const entry *e)
{
    buf packed = {0};
    pack_entry(&packed, e, S(""));
    answer result = link_ask(r->link, v, e->key, buf_str(&packed), NULL);
    buf_free(&packed);
    return result;
}

static void send_blob(remote *r, upload *u)
{
    entry *e = &u->entry;
    if (!take_damaged(r, e->key.id) &&
        link_ask(r->link, VERB_HAS, e->key, S(""), NULL) != ANSWER_NO)
        return;
    if (u->kind == UPLOAD_BLOB || r->source.read(r->source.context, &u->memory, e))
        send_entry(r, VERB_PUT, e);
}

/* Redis writes only if the name is new. A WebDAV server may ignore that condition, so there the
 * record is read just before and just after. */
static void send_offer(remote *r, upload *u)
{
    entry theirs = u->entry;
    fetched found = fetch(r, &u->memory, &theirs);
    if (found == ABSENT || found == DAMAGED) {
        answer result = send_entry(r, found == ABSENT ? VERB_PUT_NEW : VERB_PUT, &u->entry);
        if (result == ANSWER_NO || (result == ANSWER_YES && !r->setting.is_redis))
            fetch(r, &u->memory, &theirs);
    }
    u->lost = !str_eq(theirs.content, u->entry.content);
    u->entry = theirs;
}

static void send_upload(remote *r, upload *u)
{
    if (!link_is_up(r->link))
        return;
    if (u->kind == UPLOAD_RECORD)
        send_entry(r, VERB_PUT, &u->entry);
    else if (u->kind == UPLOAD_OFFER)
        send_offer(r, u);
    else
        send_blob(r, u);
}

static void *run_uploader(void *data)
{
    remote *r = data;
    pthread_setname_np(pthread_self(), "cache-uploader");
    pthread_mutex_lock(&r->lock);
    while (r->first || !r->closing) {
        upload *u = r->first;
        if (!u) {
            r->is_behind = false;
            pthread_cond_wait(&r->work, &r->lock);
            continue;
        }
        pthread_mutex_unlock(&r->lock);
        send_upload(r, u);
        pthread_mutex_lock(&r->lock);
        r->first = u->next;
        if (!r->first)
            r->last = &r->first;
        r->queued--;
        r->carried -= u->carried;
        u->is_done = true;
        if (u->is_awaited)
            pthread_cond_broadcast(&r->done);
        else
            arena_free(&u->memory);
    }
    pthread_mutex_unlock(&r->lock);
    return NULL;
}

/* The caller holds the lock. NULL if it will not be sent. */
static upload *enqueue(remote *r, upload_kind kind, const entry *e)
{
    if (r->setting.read_only || r->queued >= MOST_QUEUED || !link_is_up(r->link))
        return NULL;
    if (kind == UPLOAD_BLOB && r->carried + e->content.len > MOST_CARRIED)
        kind = UPLOAD_HELD_BLOB;
    arena memory = {0};
    upload *u = NEW(&memory, upload);
    u->kind = kind;
    u->entry.key = e->key;
    if (kind != UPLOAD_HELD_BLOB) {
        u->entry.label = label_copy(&memory, e->label);
        u->entry.content = str_copy(&memory, e->content);
        u->carried = e->content.len;
    }
    u->memory = memory;
    *r->last = u;
    r->last = &u->next;
    r->queued++;
    r->carried += u->carried;
    pthread_cond_signal(&r->work);
    return u;
}

static void send_later(remote *r, upload_kind kind, const entry *e)
{
    pthread_mutex_lock(&r->lock);
    enqueue(r, kind, e);
    pthread_mutex_unlock(&r->lock);
}

void remote_put(remote *r, const entry *e)
{
    send_later(r, e->key.type == ENTRY_BLOB ? UPLOAD_BLOB : UPLOAD_RECORD, e);
}

void remote_share(remote *r, digest blob)
{
    send_later(r, UPLOAD_HELD_BLOB, &(entry){.key = {ENTRY_BLOB, blob}});
}

void remote_offer(remote *r, const entry *e)
{
    send_later(r, UPLOAD_OFFER, e);
}

/* The offer must follow its blobs through the queue. A build waits for that only briefly: a
 * machine that learns too late that it lost keeps its own record, which is as good. */
void remote_put_first(remote *r, arena *a, entry *e)
{
    if (remote_get(r, a, e))
        return;
    int64_t deadline = clock_ms() + OFFER_WAIT_MS;
    pthread_mutex_lock(&r->lock);
    upload *u = enqueue(r, UPLOAD_OFFER, e);
    if (u && !r->is_behind) {
        u->is_awaited = true;
        while (!u->is_done && clock_wait(&r->done, &r->lock, deadline))
            continue;
        u->is_awaited = false;
        r->is_behind |= !u->is_done;
        if (u->is_done && u->lost)
            e->content = str_copy(a, u->entry.content);
        if (u->is_done)
            arena_free(&u->memory);
    }
    pthread_mutex_unlock(&r->lock);
}

static void destroy(remote *r)
{
    link_close(r->link);
    pthread_cond_destroy(&r->work);
    pthread_cond_destroy(&r->done);
    pthread_mutex_destroy(&r->lock);
    arena_free(&r->memory);
    free(r);
}

remote *remote_open(str setting, blob_source source, notices *n, error *err)
{
    remote *r = mem_alloc(sizeof *r);
    r->source = source;
    r->last = &r->first;
    pthread_mutex_init(&r->lock, NULL);
    clock_cond_init(&r->work);
    clock_cond_init(&r->done);
    bool ok = remote_setting_parse(&r->memory, setting, &r->setting, err);
    r->link = link_open(&r->setting, n);
    if (ok && (pthread_create(&r->uploader, NULL, run_uploader, r) == 0 ||
               fail(err, "cannot start a thread for uploads; raise the limit on processes")))
        return r;
    destroy(r);
    return NULL;
}

void remote_close(remote *r)
{
    pthread_mutex_lock(&r->lock);
    r->closing = true;
    pthread_cond_signal(&r->work);
    pthread_mutex_unlock(&r->lock);
    pthread_join(r->uploader, NULL);
    destroy(r);
}

void remote_measure(remote *r, store_usage *usage)
{
    link_measure(r->link, usage);
}

str remote_describe(const remote *r, arena *a)
{
    return str_concat(a, r->setting.url, r->setting.read_only ? S(" (read-only)") : S(""));
}

bool remote_check(remote *r, error *err)
{
    return link_check(r->link, err);
}
