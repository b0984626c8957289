/* What the tests of the store and of its remotes share. */
#ifndef TESTS_UNIT_STORE_FIXTURE_H
#define TESTS_UNIT_STORE_FIXTURE_H

#include "base/file.h"
#include "base/path.h"
#include "cache/store.h"

#include <setjmp.h>
#include <stdlib.h>

#include <cmocka.h>

#define LABEL(name) ((store_label){S("test"), S(name)})
#define NO_LABEL ((store_label){S("test"), S("")})

/* A store with one view open. */
typedef struct machine {
    str dir, setting;
    store *store;
    store_view *view;
} machine;

static arena memory;
static str root;

static inline int set_up(void **state)
{
    (void)state;
    const char *above = getenv("SCRATCH");
    str pattern = str_format(&memory, "%s/store-XXXXXX", above ? above : "/tmp");
    root = str_of(mkdtemp(arena_copy(&memory, pattern.ptr, pattern.len + 1)));
    return !root.len;
}

static inline int tear_down(void **state)
{
    (void)state;
    bool removed = file_remove_tree(root);
    arena_free(&memory);
    return !removed;
}

#define STORE_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

static inline str in_root(const char *name)
{
    return path_join(&memory, root, str_of(name));
}

static inline void start(machine *m)
{
    error err = {.arena = &memory};
    m->store = store_open(m->dir, &err);
    remote *r = m->store && m->setting.len ? store_remote(m->store, m->setting, &err) : NULL;
    assert_string_equal(str_chars(err.message), "");
    m->view = store_view_open(m->store, r);
}

static inline void stop(machine *m)
{
    store_view_close(m->view);
    store_close(m->store);
}

static inline void restart(machine *m)
{
    stop(m);
    start(m);
}

static inline void next_request(machine *m)
{
    store_view_close(m->view);
    m->view = store_view_open(m->store, NULL);
}

static inline machine new_machine(const char *name, str setting)
{
    machine m = {.dir = in_root(name), .setting = setting};
    start(&m);
    return m;
}

static inline uint64_t next_random(uint64_t *seed)
{
    uint64_t x = *seed += 0x9e3779b97f4a7c15U;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
}

/* Bytes that do not compress. */
static inline str noise_in(arena *a, uint64_t seed, size_t size)
{
    uint64_t *words = NEW_ARRAY(a, uint64_t, size / 8 + 1);
    for (size_t i = 0; i <= size / 8; i++)
        words[i] = next_random(&seed);
    return (str){(const char *)words, size};
}

static inline str noise(uint64_t seed, size_t size)
{
    return noise_in(&memory, seed, size);
}

static inline digest key_of(uint64_t number)
{
    return digest_of((str){(const char *)&number, sizeof number});
}

static inline digest put_blob(machine *m, store_label label, str bytes)
{
    digest id;
    assert_true(store_put_blob(m->view, label, bytes, &id, NULL));
    return id;
}

/* Whether it is there. A wrong answer fails the test. */
static inline bool holds_blob(machine *m, str bytes)
{
    arena scratch = {0};
    str found;
    bool held = store_get_blob(m->view, &scratch, digest_of(bytes), &found);
    assert_true(!held || str_eq(found, bytes));
    arena_free(&scratch);
    return held;
}

static inline void put_record(machine *m, store_scope scope, uint64_t key, const char *value)
{
    assert_true(store_put(m->view, scope, LABEL("record"), key_of(key), str_of(value), NULL));
}

static inline const char *get_record(machine *m, store_scope scope, uint64_t key)
{
    str value;
    return store_get(m->view, &memory, scope, key_of(key), &value) ? value.ptr : "(missing)";
}

static inline const char *put_first(machine *m, uint64_t key, const char *offered)
{
    str value = str_of(offered);
    assert_true(store_put_first(m->view, &memory, LABEL("first"), key_of(key), &value, NULL));
    return value.ptr;
}

static inline void assert_holds(str text, const char *part)
{
    if (!str_has(text, str_of(part)))
        assert_string_equal(str_chars(text), part);
}

/* Returns it. */
static inline str assert_one_notice(machine *m, const char *part)
{
    strs taken = store_take_notices(m->store, &memory);
    str all = strs_join(&memory, taken, S("\n"));
    assert_holds(all, part);
    assert_int_equal(taken.len, 1);
    return all;
}

static inline void assert_no_notice(machine *m)
{
    strs taken = store_take_notices(m->store, &memory);
    assert_string_equal(str_chars(strs_join(&memory, taken, S("\n"))), "");
}

static inline size_t count_findings(machine *m)
{
    uint64_t checked;
    return store_verify(m->store, &memory, &checked).len;
}

static inline str content_of(str path)
{
    str content = {0};
    assert_true(file_read(&memory, path, &content, NULL));
    return content;
}

#endif
