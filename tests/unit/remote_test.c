/* Remotes against a real redis-server and nginx, and against a thread that misbehaves. */
#include "cache/remote_setting.h"
#include "tests/unit/store_fixture.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#define SECRET "s3cr3t"
/* In `setting`, ROOT stands for the test's folder. */
#define REDIS "redis+unix:ROOT/socket"
#define HTTP(path) "http://localhost/" path " socket=ROOT/socket"

enum { BLOB_SIZE = 300000, THREADS = 4, NO_SUCH_PROGRAM = 127, SKIPPED = 77 };

static pid_t server;

static str setting(const char *text)
{
    return str_replace(&memory, str_of(text), S("ROOT"), root);
}

static machine connected(const char *text)
{
    static int count;
    return new_machine(str_format(&memory, "machine%d", count++).ptr, setting(text));
}

static struct sockaddr_un socket_address(void)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    str path = in_root("socket");
    assert_true(path.len < sizeof address.sun_path);
    memcpy(address.sun_path, path.ptr, path.len);
    return address;
}

static bool is_listening(void)
{
    struct sockaddr_un address = socket_address();
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    bool ok = fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof address) == 0;
    close(fd);
    return ok;
}

static void start_server(const char *command, const char *configuration)
{
    assert_true(file_write(in_root("conf"), setting(configuration), 0600, NULL));
    str line = str_concat(&memory, S("PATH=$PATH:/usr/sbin exec >/dev/null "), setting(command));
    server = fork();
    if (server == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execl("/bin/sh", "sh", "-c", line.ptr, (char *)NULL);
        _exit(NO_SUCH_PROGRAM);
    }
    for (int status = 0; !is_listening(); usleep(2000)) {
        bool ended = waitpid(server, &status, WNOHANG) == server;
        if (ended && WEXITSTATUS(status) == NO_SUCH_PROGRAM) {
            (void)fprintf(stderr, "redis-server or nginx is missing\n");
            _exit(SKIPPED);
        }
        assert_false(ended);
    }
}

static void stop_server(void)
{
    kill(server, SIGKILL);
    waitpid(server, NULL, 0);
    file_remove(in_root("socket"));
}

static void start_redis(const char *more)
{
    start_server("redis-server ROOT/conf",
                 str_format(&memory, "port 0\nunixsocket ROOT/socket\nsave \"\"\n%s\n", more).ptr);
}

/* /ac/ has the rules of bazel-remote: 64 hex digits, and a length before the body. */
static void start_nginx(void)
{
    assert_true(file_write(in_root("users"), S("team:{PLAIN}" SECRET "@/\n"), 0600, NULL));
    static const char *const folders[] = {"www/open", "www/basic", "www/bearer", "www/small",
                                          "www/bazel/ac"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        assert_true(file_make_dirs(in_root(folders[i]), 0700, NULL));
    start_server(
        "nginx -p ROOT -e ROOT/errors -c ROOT/conf",
        "daemon off; master_process off; user root; pid pid; events {}\n"
        "http { access_log ROOT/requests; client_body_temp_path t; proxy_temp_path t;\n"
        " fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;\n"
        " server { listen unix:ROOT/socket; root www; dav_methods PUT MKCOL;\n"
        "  client_max_body_size 0;\n"
        "  location /small { client_max_body_size 1k; }\n"
        "  location /basic { auth_basic cache; auth_basic_user_file ROOT/users; }\n"
        "  location /bearer { if ($http_authorization != 'Bearer " SECRET "') { return 401; } }\n"
        "  location /bazel { return 400; }\n"
        "  location ~ '^/bazel/ac/[0-9a-f]{64}$' { if ($http_transfer_encoding) { return 400; } }\n"
        "} }\n");
}

static void assert_shares(const char *text)
{
    machine first = connected(text);
    error err = {.arena = &memory};
    assert_true(remote_check(store_remote(first.store, first.setting, &err), &err));
    put_blob(&first, LABEL("unit"), noise(1, BLOB_SIZE));
    put_blob(&first, LABEL("unit"), noise(1, BLOB_SIZE + 1));
    put_record(&first, STORE_SHARED, 1, "shared");
    put_record(&first, STORE_LOCAL, 2, "private");
    assert_string_equal(put_first(&first, 3, "first"), "first");
    stop(&first);

    machine second = connected(text);
    assert_string_equal(get_record(&second, STORE_REMOTE, 1), "shared");
    assert_string_equal(get_record(&second, STORE_LOCAL, 1), "(missing)");
    assert_string_equal(get_record(&second, STORE_SHARED, 1), "shared");
    assert_string_equal(get_record(&second, STORE_LOCAL, 1), "shared");
    assert_string_equal(get_record(&second, STORE_SHARED, 2), "(missing)");
    assert_string_equal(put_first(&second, 3, "second"), "first");
    digest id = digest_of(noise(1, BLOB_SIZE + 1));
    assert_false(store_has_blob(second.view, id));
    assert_true(store_unpack(second.view, id, S(".x"), NULL));
    assert_true(holds_blob(&second, noise(1, BLOB_SIZE + 1)));
    assert_false(holds_blob(&second, noise(2, BLOB_SIZE)));
    assert_int_equal(store_measure(second.store).downloads, 4);
    assert_no_notice(&second);
    stop(&second);
}

static void machines_share_through_redis(void **state)
{
    (void)state;
    start_redis("requirepass " SECRET "\nuser team on >other ~bmi:* +@all");
    assert_shares("redis+unix://" SECRET "@localhostROOT/socket");
    assert_shares("redis+unix://team:other@ROOT/socket?db=2");
    stop_server();
}

static void machines_share_through_http_in_every_layout(void **state)
{
    (void)state;
    start_nginx();
    assert_shares(HTTP("open"));
    assert_shares(HTTP("open/") "|layout=subdirs");
    assert_shares(HTTP("bazel") " layout=bazel");
    assert_shares(HTTP("bearer") " bearer-token=" SECRET);
    assert_shares("http://team:" SECRET "%40/@localhost/basic socket=ROOT/socket");
    stop_server();
}

static strs requests_with(const char *method)
{
    strs found = {0};
    str rest = content_of(in_root("requests"));
    for (str line; str_next(&rest, '\n', &line);) {
        size_t at = str_find(line, str_format(&memory, "\"%s /", method));
        if (at != STR_NONE) {
            str path = str_tail(line, at + strlen(method) + 2);
            path = str_head(path, str_find(path, S(" ")));
            strs_push(&memory, &found, str_concat(&memory, in_root("www"), path));
        }
    }
    return found;
}

/* nginx logs a request after it has answered, and before it takes the next. */
static strs uploaded_files(void)
{
    machine m = connected(HTTP("open"));
    get_record(&m, STORE_REMOTE, 0);
    stop(&m);
    return requests_with("PUT");
}

static void uploads_keep_their_order_and_skip_what_the_server_has(void **state)
{
    (void)state;
    start_nginx();
    machine m = new_machine("early", S(""));
    digest held = put_blob(&m, NO_LABEL, noise(0, 1000));
    m.setting = setting(HTTP("open"));
    restart(&m);
    store_share_blob(m.view, held);
    store_share_blob(m.view, key_of(404));
    for (uint64_t i = 0; i < 10; i++) {
        put_blob(&m, NO_LABEL, noise(i, 1000));
        put_record(&m, STORE_SHARED, i, "small");
    }
    stop(&m);
    strs files = uploaded_files();
    assert_int_equal(files.len, 20);
    for (size_t i = 0; i < files.len; i++)
        assert_int_equal(content_of(files.at[i]).len > 1000, i % 2 == 0);
    stop_server();
}

static void read_only_reads_and_never_writes(void **state)
{
    (void)state;
    start_nginx();
    machine writer = connected(HTTP("open"));
    put_record(&writer, STORE_SHARED, 1, "shared");
    stop(&writer);
    machine m = connected(HTTP("open") " read-only");
    assert_string_equal(get_record(&m, STORE_SHARED, 1), "shared");
    store_share_blob(m.view, put_blob(&m, NO_LABEL, noise(1, 100)));
    put_record(&m, STORE_SHARED, 2, "mine");
    assert_string_equal(put_first(&m, 3, "mine"), "mine");
    stop(&m);
    assert_int_equal(uploaded_files().len, 1);
    stop_server();
}

static void a_wrong_entry_is_not_used_and_is_replaced(void **state)
{
    (void)state;
    start_nginx();
    machine m = connected(HTTP("open"));
    for (uint64_t i = 0; i < 2; i++) {
        put_blob(&m, NO_LABEL, noise(i, 1000));
        put_first(&m, i, i ? "one" : "zero");
    }
    stop(&m);
    strs files = uploaded_files();
    assert_int_equal(files.len, 4);
    for (size_t i = 0; i + 2 < files.len; i++) /* sound entries, under the names of others */
        assert_true(file_write(files.at[i], content_of(files.at[i + 2]), 0600, NULL));

    m = connected(HTTP("open"));
    assert_false(holds_blob(&m, noise(0, 1000)));
    assert_string_equal(get_record(&m, STORE_SHARED, 0), "(missing)");
    assert_string_equal(get_record(&m, STORE_SHARED, 1), "one");
    assert_one_notice(&m, "damaged entry");
    put_blob(&m, NO_LABEL, noise(0, 1000));
    assert_string_equal(put_first(&m, 0, "again"), "again");
    stop(&m);

    m = connected(HTTP("open"));
    assert_true(holds_blob(&m, noise(0, 1000)));
    assert_string_equal(get_record(&m, STORE_SHARED, 0), "again");
    stop(&m);
    stop_server();
}

typedef struct racer {
    machine machine;
    arena memory;
    str value;
    uint64_t key;
    pthread_t thread;
} racer;

static void *race(void *data)
{
    racer *r = data;
    digest id;
    store_put_blob(r->machine.view, NO_LABEL, r->value, &id, NULL);
    store_put_first(r->machine.view, &r->memory, NO_LABEL, key_of(r->key), &r->value, NULL);
    return NULL;
}

/* The winner is some racer's value, and its blob is there. */
static void assert_race_settles(const char *text, uint64_t key)
{
    racer racers[THREADS];
    for (size_t i = 0; i < THREADS; i++)
        racers[i] = (racer){connected(text), .value = noise(key * THREADS + i, 500), .key = key};
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&racers[i].thread, NULL, race, &racers[i]), 0);
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(racers[i].thread, NULL);
        assert_true(holds_blob(&racers[i].machine, racers[i].value));
        stop(&racers[i].machine);
        arena_adopt(&memory, &racers[i].memory);
    }
    str winners[2] = {S("late"), S("later")};
    for (size_t i = 0; i < COUNT_OF(winners); i++) {
        machine m = connected(text);
        assert_true(store_put_first(m.view, &memory, NO_LABEL, key_of(key), &winners[i], NULL));
        assert_true(holds_blob(&m, winners[i]));
        stop(&m);
    }
    assert_true(str_eq(winners[0], winners[1]));
}

static void racing_machines_settle_on_one_value(void **state)
{
    (void)state;
    start_redis("");
    for (uint64_t key = 0; key < 5; key++)
        assert_race_settles(REDIS, key);
    stop_server();
    start_nginx();
    for (uint64_t key = 0; key < 5; key++)
        assert_race_settles(HTTP("open"), key);
    stop_server();
}

static void a_restarted_server_is_no_error(void **state)
{
    (void)state;
    start_redis("");
    machine m = connected(REDIS);
    get_record(&m, STORE_SHARED, 1);
    stop_server();
    start_redis("");
    put_first(&m, 1, "value");
    assert_no_notice(&m);
    restart(&m);
    assert_string_equal(get_record(&m, STORE_REMOTE, 1), "value");
    stop(&m);
    stop_server();
}

static void assert_no_secret(str text)
{
    assert_false(str_has(text, S(SECRET)));
}

/* Much work meets the server once, and stays right. */
static void assert_one_failure(const char *text, const char *reason)
{
    machine m = connected(text);
    for (uint64_t i = 0; i < 10; i++) {
        assert_string_equal(get_record(&m, STORE_SHARED, i), "(missing)");
        assert_false(holds_blob(&m, noise(i, 100)));
        put_blob(&m, NO_LABEL, noise(i, 100));
        assert_string_equal(put_first(&m, i, "mine"), "mine");
    }
    assert_no_secret(assert_one_notice(&m, reason));
    error err = {.arena = &memory};
    remote *r = store_remote(m.store, m.setting, NULL);
    assert_false(remote_check(r, &err));
    assert_no_secret(err.message);
    assert_no_secret(remote_describe(r, &memory));
    stop(&m);
}

static void refusals_name_the_remedy_and_no_credentials(void **state)
{
    (void)state;
    assert_one_failure("redis+unix://" SECRET "@ROOT/socket", "cannot connect");
    assert_one_failure(HTTP("open") " bearer-token=" SECRET, "connect");
    start_redis("requirepass right");
    assert_one_failure("redis+unix://" SECRET "@ROOT/socket", "refused the credentials");
    assert_one_failure(REDIS, "wants a password");
    stop_server();
    start_redis("rename-command AUTH \"\""); /* its error then repeats the password */
    assert_one_failure("redis+unix://" SECRET "@ROOT/socket", "unexpected answer");
    stop_server();
    start_nginx();
    assert_one_failure("http://team:" SECRET "@localhost/basic socket=ROOT/socket", "credentials");
    assert_one_failure(HTTP("bazel"), "layout=bazel");
    stop_server();
}

static void a_refused_upload_does_not_stop_the_rest(void **state)
{
    (void)state;
    start_nginx();
    machine m = connected(HTTP("small"));
    put_blob(&m, NO_LABEL, noise(1, BLOB_SIZE));
    put_blob(&m, NO_LABEL, noise(2, BLOB_SIZE));
    put_record(&m, STORE_SHARED, 1, "small");
    for (int i = 0; i < 5000 && !store_measure(m.store).uploads; i++)
        usleep(2000);
    assert_one_notice(&m, "client_max_body_size");
    assert_string_equal(get_record(&m, STORE_REMOTE, 1), "small");
    stop(&m);
    stop_server();
}

/* A server that answers every request with the same bytes. */
typedef struct mock {
    const char *reply;
    int delay_ms;  /* before the reply */
    bool trickles; /* after it, a byte every few milliseconds for ever */
    int gather;    /* answers only once this many requests wait */
    int listener;
    atomic_int requests;
    pthread_t thread;
} mock;

static void *serve(void *data)
{
    mock *m = data;
    int waiting[THREADS];
    int count = 0;
    char request[4096];
    while ((waiting[count] = accept(m->listener, NULL, NULL)) >= 0) {
        m->requests += recv(waiting[count], request, sizeof request, 0) > 0;
        if (++count < m->gather)
            continue;
        usleep((useconds_t)m->delay_ms * 1000);
        while (count) {
            int fd = waiting[--count];
            send(fd, m->reply, strlen(m->reply), MSG_NOSIGNAL);
            while (m->trickles && send(fd, "x", 1, MSG_NOSIGNAL) == 1)
                usleep(5000);
            close(fd);
        }
    }
    while (count)
        close(waiting[--count]);
    return NULL;
}

static void start_mock(mock *m)
{
    struct sockaddr_un address = socket_address();
    m->listener = socket(AF_UNIX, SOCK_STREAM, 0);
    assert_true(m->listener >= 0 &&
                bind(m->listener, (struct sockaddr *)&address, sizeof address) == 0 &&
                listen(m->listener, 16) == 0);
    assert_int_equal(pthread_create(&m->thread, NULL, serve, m), 0);
}

static void stop_mock(mock *m)
{
    shutdown(m->listener, SHUT_RDWR);
    pthread_join(m->thread, NULL);
    close(m->listener);
    file_remove(in_root("socket"));
}

#define NOT_FOUND "HTTP/1.1 404 No\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"
#define FOUND(length) "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: " length "\r\n\r\n"
#define BRIEF " timeout=100"

static void a_misbehaving_server_costs_one_wait_and_one_warning(void **state)
{
    (void)state;
    static const struct {
        const char *setting, *reply;
        int gather;
        bool trickles;
        const char *reason;
    } cases[] = {
        {REDIS BRIEF, "", THREADS, false, "in time"},
        {REDIS BRIEF, "$100000\r\n", 0, true, "in time"},
        {REDIS, "*2000000000\r\n", 0, false, "Redis protocol"},
        {REDIS, NOT_FOUND, 0, false, "Redis protocol"},
        {REDIS, "$100\r\nshort", 0, false, "closed the connection"},
        {REDIS, "+OK\r\n", 0, false, "unexpected answer"},
        {HTTP("") BRIEF, "", THREADS, false, "in time"},
        {HTTP("") BRIEF, FOUND("100000"), 0, true, "in time"},
        {HTTP(""), FOUND("100") "short", 0, false, "left out"},
        {HTTP(""), "\x01\x02 nonsense\r\n\r\n", 0, false, "left out"},
        {HTTP(""), "HTTP/1.1 302 Go\r\nLocation: /other\r\n\r\n", 0, false, "not followed"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mock m = {
            .reply = cases[i].reply, .gather = cases[i].gather, .trickles = cases[i].trickles};
        start_mock(&m);
        assert_one_failure(cases[i].setting, cases[i].reason);
        stop_mock(&m);
        assert_in_range(m.requests, 1, 3);
    }
}

static void rubbish_in_place_of_every_entry_costs_one_warning(void **state)
{
    (void)state;
    mock m = {.reply = FOUND("7") "rubbish"};
    start_mock(&m);
    assert_one_failure(HTTP(""), "damaged entry");
    stop_mock(&m);
}

static void a_server_just_inside_the_timeout_is_left_out(void **state)
{
    (void)state;
    mock server_thread = {.reply = "$-1\r\n", .delay_ms = 100};
    start_mock(&server_thread);
    machine m = connected(REDIS " timeout=300");
    for (uint64_t i = 0; i < 100; i++)
        get_record(&m, STORE_SHARED, i);
    assert_one_notice(&m, "left out");
    stop(&m);
    stop_mock(&server_thread);
    assert_in_range(server_thread.requests, 1, 7);
}

static void *look_up(void *view)
{
    arena scratch = {0};
    str value;
    store_get(view, &scratch, STORE_SHARED, key_of(1), &value);
    return NULL;
}

static void look_ups_overlap(void **state)
{
    (void)state;
    mock server_thread = {.reply = NOT_FOUND, .gather = THREADS};
    start_mock(&server_thread);
    machine m = connected(HTTP("") " timeout=20000");
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, look_up, m.view), 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    assert_no_notice(&m);
    stop(&m);
    stop_mock(&server_thread);
    assert_int_equal(server_thread.requests, THREADS);
}

static void settings_are_taken_apart(void **state)
{
    (void)state;
    remote_setting s;
    assert_true(
        remote_setting_parse(&memory, S(" redis://me:p%20w@d@[::1]:7/3|read-only "), &s, NULL));
    assert_string_equal(s.url.ptr, "redis://[::1]:7/3");
    assert_string_equal(s.host.ptr, "::1");
    assert_string_equal(s.user.ptr, "me");
    assert_string_equal(s.password.ptr, "p w@d");
    assert_true(s.port == 7 && s.database == 3 && s.read_only);
    assert_true(remote_setting_parse(&memory, S("redis://word@cache"), &s, NULL));
    assert_string_equal(s.password.ptr, "word");
    assert_true(s.port == 6379 && !s.user.len && !s.read_only);
}

static void a_malformed_setting_is_refused_without_being_quoted(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "",
        SECRET,
        "ftp://me:" SECRET "@host",
        "redis://me:" SECRET " more@host",
        "redis://word " SECRET "@host",
        "redis://" SECRET "@",
        "redis://host/" SECRET,
        "redis://host:65536",
        "redis://host layout=flat",
        "redis+unix:" SECRET,
        "redis+unix:/socket?password=" SECRET,
        "http://host/?token=" SECRET,
        "http://host layout=" SECRET,
        "http://host timeout=0",
        "http://host bearer-token=" SECRET "%0d%0a",
    };
    machine m = new_machine("store", S(""));
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        error err = {.arena = &memory};
        assert_null(store_remote(m.store, str_of(texts[i]), &err));
        assert_holds(err.message, "BMI_REMOTE");
        assert_no_secret(err.message);
    }
    stop(&m);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(machines_share_through_redis),
        STORE_TEST(machines_share_through_http_in_every_layout),
        STORE_TEST(uploads_keep_their_order_and_skip_what_the_server_has),
        STORE_TEST(read_only_reads_and_never_writes),
        STORE_TEST(a_wrong_entry_is_not_used_and_is_replaced),
        STORE_TEST(racing_machines_settle_on_one_value),
        STORE_TEST(a_restarted_server_is_no_error),
        STORE_TEST(refusals_name_the_remedy_and_no_credentials),
        STORE_TEST(a_refused_upload_does_not_stop_the_rest),
        STORE_TEST(a_misbehaving_server_costs_one_wait_and_one_warning),
        STORE_TEST(rubbish_in_place_of_every_entry_costs_one_warning),
        STORE_TEST(a_server_just_inside_the_timeout_is_left_out),
        STORE_TEST(look_ups_overlap),
        STORE_TEST(settings_are_taken_apart),
        STORE_TEST(a_malformed_setting_is_refused_without_being_quoted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
