#include "cache/link.h"

#include "cache/clock.h"

#include <stdlib.h>

enum {
    MOST_IDLE = 16,
    REST_FACTOR = 20,
    SHORTEST_REST_MS = 1000,
    LONGEST_REST_MS = 10 * 60 * 1000,
    WARNING_INTERVAL_MS = 10 * 60 * 1000,
    /* A server that keeps just inside the timeout must not cost it for every look-up. So each
     * answer that takes more than a sixth of it adds to a debt, which quick ones pay off, and
     * a debt of two timeouts counts as a failure. */
    SLOW_FRACTION = 6,
    MOST_DEBT = 2,
};

struct server_link {
    const remote_setting *setting;
    const backend *backend;
    notices *notices;
    pthread_mutex_t lock; /* for the fields below */
    void *idle[MOST_IDLE];
    size_t idle_count;
    int64_t resting_until, quiet_until, debt_ms;
    store_usage counts;
};

server_link *link_open(const remote_setting *setting, notices *n)
{
    server_link *l = mem_alloc(sizeof *l);
    l->setting = setting;
    l->backend = setting->is_redis ? &redis_backend : &http_backend;
    l->notices = n;
    pthread_mutex_init(&l->lock, NULL);
    return l;
}

void link_close(server_link *l)
{
    while (l->idle_count)
        l->backend->close(l->idle[--l->idle_count]);
    pthread_mutex_destroy(&l->lock);
    free(l);
}

bool link_is_up(server_link *l)
{
    pthread_mutex_lock(&l->lock);
    bool is_up = clock_ms() >= l->resting_until;
    pthread_mutex_unlock(&l->lock);
    return is_up;
}

/* The format's version is hashed in, since some servers ignore a path before the name. */
static const char *entry_name(arena *a, entry_key key)
{
    hasher h = hasher_start("bmi remote 1");
    hasher_add(&h, entry_key_str(&key));
    return digest_hex(a, hasher_finish(&h)).ptr;
}

static answer converse(server_link *l, exchange *x)
{
    pthread_mutex_lock(&l->lock);
    void *connection = l->idle_count ? l->idle[--l->idle_count] : NULL;
    pthread_mutex_unlock(&l->lock);
    if (!connection)
        connection = l->backend->open(l->setting);
    x->started_ms = clock_ms();
    answer result = l->backend->ask(connection, x);
    pthread_mutex_lock(&l->lock);
    bool is_kept = l->idle_count < MOST_IDLE;
    if (is_kept)
        l->idle[l->idle_count++] = connection;
    pthread_mutex_unlock(&l->lock);
    if (!is_kept)
        l->backend->close(connection);
    return result;
}

/* The caller holds the lock, here and in the next two. */
static void complain(server_link *l, const char *what, str why)
{
    l->counts.remote_errors++;
    if (clock_ms() < l->quiet_until)
        return;
    l->quiet_until = clock_ms() + WARNING_INTERVAL_MS;
    notices_add(l->notices, "the remote cache %s %s: %.*s", l->setting->url.ptr, what, SA(why));
}

static void rest(server_link *l, int64_t wasted_ms, str why)
{
    int64_t pause = SHORTEST_REST_MS + wasted_ms * REST_FACTOR;
    l->resting_until = clock_ms() + (pause < LONGEST_REST_MS ? pause : LONGEST_REST_MS);
    l->debt_ms = 0;
    complain(l, "is left out for now", why);
}

static void judge(server_link *l, const exchange *x, answer result)
{
    int64_t timeout = l->setting->timeout_ms;
    int64_t took = clock_ms() - x->started_ms;
    if (result == ANSWER_FAILED) {
        rest(l, took, x->why->message);
        return;
    }
    if (result == ANSWER_REFUSED)
        complain(l, "refused an upload", x->why->message);
    if (result == ANSWER_YES && x->verb == VERB_GET) {
        l->counts.downloads++;
        l->counts.downloaded_size += x->reply.len;
    } else if (result == ANSWER_YES && x->verb != VERB_HAS) {
        l->counts.uploads++;
        l->counts.uploaded_size += x->body.len;
    }
    int64_t late = took - (int64_t)((x->body.len + x->reply.len) / SLOWEST_BYTES_A_MS);
    l->debt_ms += late > timeout / SLOW_FRACTION ? late : -timeout / SLOW_FRACTION;
    if (l->debt_ms < 0)
        l->debt_ms = 0;
    if (l->debt_ms > MOST_DEBT * timeout)
        rest(l, l->debt_ms, S("it answers too slowly; timeout=MS in BMI_REMOTE allows more"));
}

answer link_ask(server_link *l, verb v, entry_key key, str body, buf *reply)
{
    if (!link_is_up(l))
        return ANSWER_FAILED;
    arena scratch = {0};
    error why = {.arena = &scratch};
    exchange x = {.verb = v, .name = entry_name(&scratch, key), .body = body, .why = &why};
    answer result = converse(l, &x);
    pthread_mutex_lock(&l->lock);
    judge(l, &x, result);
    pthread_mutex_unlock(&l->lock);
    if (reply)
        *reply = x.reply;
    else
        buf_free(&x.reply);
    arena_free(&scratch);
    return result;
}

bool link_check(server_link *l, error *err)
{
    arena scratch = {0};
    error why = {.arena = &scratch};
    exchange x = {.verb = VERB_GET, .name = entry_name(&scratch, (entry_key){0}), .why = &why};
    answer result = converse(l, &x);
    if (result == ANSWER_YES)
        fail(&why, "it claims to hold an entry that cannot exist; check the address");
    if (result != ANSWER_NO)
        fail(err, "the remote cache %s does not work: %.*s", l->setting->url.ptr, SA(why.message));
    buf_free(&x.reply);
    arena_free(&scratch);
    return result == ANSWER_NO;
}

void link_report_garbled(server_link *l)
{
    pthread_mutex_lock(&l->lock);
    complain(l, "sent a damaged entry", S("it was not used; check the server if this goes on"));
    pthread_mutex_unlock(&l->lock);
}

void link_measure(server_link *l, store_usage *usage)
{
    pthread_mutex_lock(&l->lock);
    usage->downloads += l->counts.downloads;
    usage->downloaded_size += l->counts.downloaded_size;
    usage->uploads += l->counts.uploads;
    usage->uploaded_size += l->counts.uploaded_size;
    usage->remote_errors += l->counts.remote_errors;
    pthread_mutex_unlock(&l->lock);
}
