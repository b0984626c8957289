#include "cache/backend.h"
#include "cache/clock.h"
#include "cache/pack.h"

#include <curl/curl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

enum { BUFFER_SIZE = 256 << 10, POLL_MS = 50 };

typedef struct connection {
    const remote_setting *setting;
    CURLM *multi; /* keeps the socket between requests */
    CURL *curl;
    exchange *exchange;
    str unsent;
    uint64_t moved;
} connection;

static void start_library(void)
{
    /* TLS libraries write to sockets without MSG_NOSIGNAL. */
    (void)signal(SIGPIPE, SIG_IGN);
    curl_global_init(CURL_GLOBAL_DEFAULT);
}

static void *http_open(const remote_setting *setting)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_library);
    connection *c = mem_alloc(sizeof *c);
    c->setting = setting;
    c->multi = curl_multi_init();
    c->curl = curl_easy_init();
    return c;
}

static void http_close(void *data)
{
    connection *c = data;
    curl_easy_cleanup(c->curl);
    curl_multi_cleanup(c->multi);
    free(c);
}

static size_t on_body(char *bytes, size_t size, size_t count, void *data)
{
    connection *c = data;
    size_t len = size * count;
    if (!input_fits(INPUT_BLOB, c->exchange->reply.len + len))
        return 0;
    buf_add(&c->exchange->reply, (str){bytes, len});
    c->moved += len;
    return len;
}

static size_t on_send(char *into, size_t size, size_t count, void *data)
{
    connection *c = data;
    str piece = str_head(c->unsent, size * count);
    memcpy(into, str_chars(piece), piece.len);
    c->unsent = str_tail(c->unsent, piece.len);
    c->moved += piece.len;
    return piece.len;
}

/* libcurl sends the body again when it finds that a kept connection was closed. */
static int on_rewind(void *data, curl_off_t offset, int origin)
{
    connection *c = data;
    c->unsent = str_tail(c->exchange->body, (size_t)offset);
    return origin == SEEK_SET ? CURL_SEEKFUNC_OK : CURL_SEEKFUNC_FAIL;
}

static void prepare(connection *c, str url)
{
    const remote_setting *s = c->setting;
    CURL *curl = c->curl;
    curl_easy_reset(curl);
    curl_easy_setopt(curl, CURLOPT_URL, url.ptr);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "bmi");
    curl_easy_setopt(curl, CURLOPT_BUFFERSIZE, (long)BUFFER_SIZE);
    curl_easy_setopt(curl, CURLOPT_MAXFILESIZE_LARGE, (curl_off_t)input_limit(INPUT_BLOB));
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, c);
    if (s->socket.len) {
        curl_easy_setopt(curl, CURLOPT_UNIX_SOCKET_PATH, s->socket.ptr);
        curl_easy_setopt(curl, CURLOPT_PROXY, "");
    }
    if (s->ca_file.len)
        curl_easy_setopt(curl, CURLOPT_CAINFO, s->ca_file.ptr);
    if (s->bearer_token.len) {
        curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
        curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, s->bearer_token.ptr);
    } else if (s->user.len || s->password.len) {
        curl_easy_setopt(curl, CURLOPT_USERNAME, s->user.ptr);
        curl_easy_setopt(curl, CURLOPT_PASSWORD, s->password.ptr);
    }
}

/* False if the deadline passes, or nothing moves for a whole timeout. */
static bool run_transfer(connection *c)
{
    int64_t last_move = clock_ms();
    for (uint64_t moved = 0;;) {
        int running = 0;
        if (curl_multi_perform(c->multi, &running) != CURLM_OK || !running)
            return true;
        int64_t now = clock_ms();
        if (c->moved != moved)
            last_move = now;
        moved = c->moved;
        if (now >= exchange_deadline(c->exchange, c->setting, moved) ||
            now - last_move >= c->setting->timeout_ms)
            return false;
        curl_multi_poll(c->multi, NULL, 0, POLL_MS, NULL);
    }
}

/* The status code, or 0 on failure. */
static long perform(connection *c)
{
    exchange *x = c->exchange;
    x->reply.len = 0;
    c->moved = 0;
    c->unsent = x->body;
    curl_multi_add_handle(c->multi, c->curl);
    bool in_time = run_transfer(c);
    int waiting;
    const CURLMsg *done = curl_multi_info_read(c->multi, &waiting);
    CURLcode result = done ? done->data.result : CURLE_FAILED_INIT;
    long status = 0;
    curl_easy_getinfo(c->curl, CURLINFO_RESPONSE_CODE, &status);
    curl_multi_remove_handle(c->multi, c->curl);
    /* A server may refuse a body and hang up while it is still being sent. */
    if (in_time && ((result == CURLE_OK && status) || status >= 400))
        return status;
    fail(x->why, "%s", in_time ? curl_easy_strerror(result) : "it did not answer in time");
    return 0;
}

static long put(connection *c, str url)
{
    struct curl_slist *headers = curl_slist_append(NULL, "Content-Type: application/octet-stream");
    headers = curl_slist_append(headers, "Expect:");
    if (c->exchange->verb == VERB_PUT_NEW)
        headers = curl_slist_append(headers, "If-None-Match: *");
    prepare(c, url);
    curl_easy_setopt(c->curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(c->curl, CURLOPT_UPLOAD, 1L);
    curl_easy_setopt(c->curl, CURLOPT_INFILESIZE_LARGE, (curl_off_t)c->exchange->body.len);
    curl_easy_setopt(c->curl, CURLOPT_READFUNCTION, on_send);
    curl_easy_setopt(c->curl, CURLOPT_READDATA, c);
    curl_easy_setopt(c->curl, CURLOPT_SEEKFUNCTION, on_rewind);
    curl_easy_setopt(c->curl, CURLOPT_SEEKDATA, c);
    long status = perform(c);
    curl_slist_free_all(headers);
    return status;
}

/* WebDAV servers answer a PUT into a missing folder with 409, and nginx with 500. */
static long put_in_folder(connection *c, str folder, str url)
{
    long status = put(c, url);
    if (c->setting->layout == LAYOUT_BAZEL || (status != 404 && status != 409 && status != 500))
        return status;
    prepare(c, folder);
    curl_easy_setopt(c->curl, CURLOPT_CUSTOMREQUEST, "MKCOL");
    return perform(c) ? put(c, url) : 0;
}

static const char *remedy(long status, bool writes)
{
    if (status == 401 || status == 403)
        return writes ? "; check the credentials, or add read-only to BMI_REMOTE"
                      : "; check the credentials in BMI_REMOTE";
    if (status == 400)
        return "; bazel-remote needs layout=bazel, and --disable_http_ac_validation on its side";
    if (status == 405)
        return "; allow PUT, or add read-only to BMI_REMOTE";
    if (status == 413)
        return "; let it take larger bodies (client_max_body_size in nginx)";
    if (status == 507)
        return "; its disk is full";
    return status / 100 == 3 ? "; redirects are not followed, so name the final URL" : "";
}

static answer interpret(long status, bool writes, exchange *x)
{
    if (!status)
        return ANSWER_FAILED;
    if (status / 100 == 2)
        return ANSWER_YES;
    if (writes ? status == 412 || status == 304 : status == 404 || status == 410)
        return ANSWER_NO;
    fail(x->why, "it answered with HTTP status %ld%s", status, remedy(status, writes));
    return writes ? ANSWER_REFUSED : ANSWER_FAILED;
}

static answer http_ask(void *data, exchange *x)
{
    connection *c = data;
    const remote_setting *s = c->setting;
    arena *a = x->why->arena;
    if (!c->multi || !c->curl) {
        fail(x->why, "libcurl cannot start");
        return ANSWER_FAILED;
    }
    c->exchange = x;
    bool in_subdirs = s->layout == LAYOUT_SUBDIRS;
    str folder = in_subdirs ? str_format(a, "%s/%.2s/", s->url.ptr, x->name)
                            : str_concat(a, s->url, s->layout == LAYOUT_BAZEL ? S("/ac/") : S("/"));
    str url = str_concat(a, folder, str_of(in_subdirs ? x->name + 2 : x->name));
    if (x->verb == VERB_PUT || x->verb == VERB_PUT_NEW)
        return interpret(put_in_folder(c, folder, url), true, x);
    prepare(c, url);
    curl_easy_setopt(c->curl, CURLOPT_NOBODY, (long)(x->verb == VERB_HAS));
    return interpret(perform(c), false, x);
}

const backend http_backend = {http_open, http_close, http_ask};
