#include "tests/unit/store_fixture.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#define KB UINT64_C(1000)
#define MB (1000 * KB)

static machine fresh(void)
{
    return new_machine("store", S(""));
}

static str unpacked_path(arena *a, machine *m, digest id)
{
    return str_format(a, "%.*s/%s.x", SA(store_unpacked_dir(m->store)), digest_hex(a, id).ptr);
}

static bool is_unpacked(machine *m, digest id)
{
    struct stat st;
    return file_stat(unpacked_path(&memory, m, id), &st);
}

static digest adopt(machine *m, str bytes)
{
    str path = path_join(&memory, store_scratch_dir(m->store), S("made"));
    digest id;
    struct stat st;
    assert_true(file_write(path, bytes, 0644, NULL));
    assert_true(store_adopt(m->view, NO_LABEL, path, S(".x"), &id, NULL));
    assert_false(file_stat(path, &st));
    return id;
}

static str edited(str bytes, size_t at)
{
    char *copy = arena_copy(&memory, bytes.ptr, bytes.len);
    copy[at] ^= 1;
    return (str){copy, bytes.len};
}

static void blobs_of_any_size_come_back_before_and_after_a_restart(void **state)
{
    (void)state;
    static const size_t sizes[] = {0, 1, 255, 256, 4064, 4065, 4066, 4080, 8145, 70000, 3000000};
    machine m = fresh();
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        assert_false(holds_blob(&m, noise(i, sizes[i])));
        put_blob(&m, NO_LABEL, noise(i, sizes[i]));
        assert_true(holds_blob(&m, noise(i, sizes[i])));
    }
    restart(&m);
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        assert_true(holds_blob(&m, noise(i, sizes[i])));
    assert_int_equal(count_findings(&m), 0);
    assert_no_notice(&m);
    stop(&m);
}

static void the_map_grows_with_the_store(void **state)
{
    (void)state;
    machine m = fresh();
    digest id = put_blob(&m, NO_LABEL, noise(1, 20 * MB));
    store_flush(m.store);
    assert_true(store_has_blob(m.view, id));
    assert_no_notice(&m);
    stop(&m);
}

static void a_record_is_replaced_removed_and_apart_from_blobs(void **state)
{
    (void)state;
    machine m = fresh();
    put_record(&m, STORE_SHARED, 1, "old");
    put_record(&m, STORE_LOCAL, 2, "doomed");
    store_flush(m.store);
    put_record(&m, STORE_SHARED, 1, "new");
    store_remove(m.view, key_of(2));
    for (int round = 0; round < 2; round++) {
        assert_string_equal(get_record(&m, STORE_LOCAL, 1), "new");
        assert_string_equal(get_record(&m, STORE_SHARED, 2), "(missing)");
        assert_string_equal(get_record(&m, STORE_REMOTE, 1), "(missing)");
        assert_false(store_has_blob(m.view, key_of(1)));
        restart(&m);
    }
    stop(&m);
}

static void the_first_value_of_a_key_is_kept(void **state)
{
    (void)state;
    machine m = fresh();
    assert_string_equal(put_first(&m, 1, "first"), "first");
    assert_string_equal(put_first(&m, 1, "second"), "first");
    restart(&m);
    assert_string_equal(put_first(&m, 1, "third"), "first");
    stop(&m);
}

static void the_list_and_the_totals_describe_the_entries(void **state)
{
    (void)state;
    machine m = fresh();
    digest id = put_blob(&m, LABEL("zeroes"), (str){arena_alloc(&memory, MB), MB});
    put_record(&m, STORE_LOCAL, 1, "value");
    store_entries list = store_list(m.store, &memory);
    assert_int_equal(list.len, 2);
    assert_false(list.at[0].is_blob);
    assert_true(list.at[1].is_blob && digest_eq(list.at[1].id, id));
    assert_string_equal(list.at[1].label.kind.ptr, "test");
    assert_string_equal(list.at[1].label.name.ptr, "zeroes");
    store_usage usage = store_measure(m.store);
    assert_int_equal(usage.limit, 5000 * MB);
    assert_int_equal(usage.entries, 2);
    assert_int_equal(usage.size, MB + 5);
    assert_int_equal(usage.stored_size, list.at[0].stored_size + list.at[1].stored_size);
    assert_in_range(usage.stored_size, 1, KB);
    stop(&m);
}

static void a_new_version_under_one_label_is_stored_as_a_patch(void **state)
{
    (void)state;
    machine m = fresh();
    str first = noise(1, MB);
    put_blob(&m, LABEL("unit"), first);
    for (size_t i = 0; i < 5; i++)
        put_blob(&m, LABEL("unit"), edited(first, i * KB));
    assert_in_range(store_measure(m.store).stored_size, MB, MB + 20 * KB);
    put_blob(&m, LABEL("unit"), noise(2, MB));
    put_blob(&m, LABEL("unit"), edited(noise(2, MB), 7));
    assert_in_range(store_measure(m.store).stored_size, 2 * MB, 2 * MB + 24 * KB);
    restart(&m);
    for (size_t i = 0; i < 5; i++)
        assert_true(holds_blob(&m, edited(first, i * KB)));
    assert_true(holds_blob(&m, edited(noise(2, MB), 7)));
    stop(&m);
}

static store_label numbered(size_t i)
{
    static const char *const names[] = {"a", "b", "c", "d", "e", "f", "g", "h"};
    return (store_label){S("bmi"), str_of(names[i])};
}

static void blobs_of_one_kind_share_what_they_have_in_common(void **state)
{
    (void)state;
    machine m = fresh();
    str common = noise(1, MB);
    for (size_t i = 0; i < 8; i++)
        put_blob(&m, numbered(i), edited(common, i * KB));
    assert_in_range(store_measure(m.store).stored_size, MB, 2 * MB + 30 * KB);
    restart(&m);
    for (size_t i = 0; i < 8; i++)
        assert_true(holds_blob(&m, edited(common, i * KB)));
    stop(&m);
}

static void a_patch_on_its_kin_is_stored_whole_once_it_has_a_later_version(void **state)
{
    (void)state;
    machine m = fresh();
    str first = noise(2, MB);
    put_blob(&m, numbered(0), noise(1, MB));
    put_blob(&m, numbered(1), first);
    for (size_t i = 0; i < 4; i++)
        put_blob(&m, numbered(1), edited(first, i * KB));
    assert_in_range(store_measure(m.store).stored_size, 2 * MB, 2 * MB + 20 * KB);
    restart(&m);
    assert_true(holds_blob(&m, first));
    for (size_t i = 0; i < 4; i++)
        assert_true(holds_blob(&m, edited(first, i * KB)));
    stop(&m);
}

static void eviction_takes_the_least_recently_used_and_spares_a_needed_base(void **state)
{
    (void)state;
    machine m = fresh();
    store_set_limit(m.store, MB);
    str base = noise(100, 50 * KB);
    put_blob(&m, LABEL("unit"), base);
    put_blob(&m, LABEL("unit"), edited(base, 9));
    digest asked_for = put_blob(&m, NO_LABEL, noise(101, 50 * KB));
    for (uint64_t i = 0; i < 60; i++) {
        put_blob(&m, NO_LABEL, noise(i, 50 * KB));
        store_flush(m.store);
        assert_true(holds_blob(&m, edited(base, 9)));
        assert_true(store_has_blob(m.view, asked_for));
        if (i % 20 == 0)
            restart(&m);
    }
    assert_false(holds_blob(&m, noise(0, 50 * KB)));
    assert_true(holds_blob(&m, noise(50, 50 * KB)));
    store_usage usage = store_measure(m.store);
    assert_int_equal(usage.limit, MB);
    assert_in_range(usage.stored_size, 700 * KB, MB);
    assert_int_equal(usage.evicted + usage.entries, 63);
    assert_int_equal(count_findings(&m), 0);
    stop(&m);
}

static void under_churn_the_file_stays_near_the_limit(void **state)
{
    (void)state;
    const uint64_t limit = 4 * MB;
    machine m = fresh();
    store_set_limit(m.store, limit);
    uint64_t seed = 1;
    for (uint64_t i = 0; i < 3000; i++) {
        arena scratch = {0};
        size_t most = (size_t)64 << next_random(&seed) % 13;
        put_blob(&m, NO_LABEL, noise_in(&scratch, i << 32, next_random(&seed) % most));
        put_record(&m, STORE_LOCAL, i, "small");
        get_record(&m, STORE_LOCAL, i - next_random(&seed) % 300);
        arena_free(&scratch);
        if (i % 16 == 0)
            store_flush(m.store);
        struct stat st;
        assert_true(file_stat(in_root("store/data.mdb"), &st));
        assert_in_range(st.st_size, 1, limit / 10 * 13);
    }
    assert_in_range(store_measure(m.store).stored_size, limit / 4 * 3, limit);
    stop(&m);
}

static void a_lower_limit_and_shrinking_give_the_space_back(void **state)
{
    (void)state;
    machine m = fresh();
    for (uint64_t i = 0; i < 40; i++)
        put_blob(&m, NO_LABEL, noise(i, 100 * KB));
    store_flush(m.store);
    store_set_limit(m.store, 2 * MB);
    assert_in_range(store_measure(m.store).file_size, MB, 2 * MB);
    assert_true(store_shrink(m.store, MB, NULL));
    assert_in_range(store_measure(m.store).file_size, MB / 2, MB + 50 * KB);
    assert_true(holds_blob(&m, noise(39, 100 * KB)));

    digest released = adopt(&m, noise(50, KB));
    next_request(&m);
    digest held = adopt(&m, noise(51, KB));
    assert_true(store_shrink(m.store, 0, NULL));
    store_usage usage = store_measure(m.store);
    assert_int_equal(usage.entries + usage.size + usage.stored_size, 0);
    assert_in_range(usage.file_size, 1, 300 * KB);
    assert_false(is_unpacked(&m, released));
    assert_true(is_unpacked(&m, held));
    assert_no_notice(&m);
    stop(&m);
}

static void held_files_outlast_a_limit_smaller_than_one_of_them(void **state)
{
    (void)state;
    machine m = fresh();
    store_set_limit(m.store, 100 * KB);
    put_record(&m, STORE_LOCAL, 1, "small");
    digest id = adopt(&m, noise(1, MB));
    store_flush(m.store);
    assert_true(is_unpacked(&m, id));
    assert_true(store_has_blob(m.view, id));
    assert_true(holds_blob(&m, noise(1, MB)));
    assert_true(store_unpack(m.view, id, S(".other"), NULL));
    assert_int_equal(store_measure(m.store).unpacked_size, 2 * MB);

    next_request(&m);
    assert_int_equal(store_measure(m.store).unpacked_files, 0);
    error err = {.arena = &memory};
    assert_false(store_unpack(m.view, id, S(".x"), &err));
    assert_int_equal(err.code, ENOENT);
    assert_string_equal(get_record(&m, STORE_LOCAL, 1), "small");
    stop(&m);
}

static void unpacked_files_count_after_a_restart_and_go_before_entries(void **state)
{
    (void)state;
    machine m = fresh();
    for (uint64_t i = 0; i < 6; i++)
        adopt(&m, noise(i, 100 * KB));
    restart(&m);
    assert_int_equal(store_measure(m.store).unpacked_size, 600 * KB);
    store_set_limit(m.store, MB);
    store_usage usage = store_measure(m.store);
    assert_int_equal(usage.entries, 6);
    assert_in_range(usage.unpacked_files, 1, 3);
    stop(&m);
}

static void overwrite(str path)
{
    int fd = file_open(path, O_WRONLY, 0);
    assert_true(file_write_fd(fd, S("scribble")));
    close(fd);
}

static void cut_short(str path)
{
    assert_int_equal(truncate(path.ptr, 10), 0);
}

static void delete_file(str path)
{
    assert_true(file_remove(path));
}

static void delete_folder(str path)
{
    assert_true(file_remove_tree(path_dir(path)));
}

static void replace_keeping_the_time(str path)
{
    struct stat st;
    assert_true(file_stat(path, &st));
    assert_true(file_write(path, noise(9, (size_t)st.st_size), 0444, NULL));
    const struct timespec times[] = {st.st_atim, st.st_mtim};
    assert_int_equal(utimensat(AT_FDCWD, path.ptr, times, 0), 0);
}

static void a_changed_file_is_unpacked_again(void **state)
{
    (void)state;
    static void (*const changes[])(str) = {overwrite, cut_short, delete_file, delete_folder,
                                           replace_keeping_the_time};
    machine m = fresh();
    digest id = adopt(&m, noise(1, KB));
    str path = unpacked_path(&memory, &m, id);
    for (size_t i = 0; i < 2 * COUNT_OF(changes); i++) {
        assert_int_equal(chmod(path.ptr, 0644), 0);
        assert_true(store_unpack(m.view, id, S(".x"), NULL));
        changes[i / 2](path);
        if (i % 2)
            restart(&m);
        assert_true(store_unpack(m.view, id, S(".x"), NULL));
        assert_true(str_eq(content_of(path), noise(1, KB)));
        assert_int_equal(store_measure(m.store).unpacked_size, KB);
    }
    assert_true(file_write(path, S("other"), 0644, NULL));
    assert_int_equal(count_findings(&m), 1);
    assert_int_equal(count_findings(&m), 0);
    stop(&m);
}

static uint64_t bytes_read_so_far(void)
{
    str rest = content_of(S("/proc/thread-self/io"));
    str line;
    uint64_t count = 0;
    assert_true(str_next(&rest, '\n', &line) && str_skip(&line, S("rchar: ")) &&
                str_to_u64(line, &count));
    return count;
}

static void an_unchanged_file_is_not_read_again(void **state)
{
    (void)state;
    if (access("/proc/thread-self/io", R_OK) != 0)
        skip();
    machine m = fresh();
    digest id = adopt(&m, noise(1, MB));
    restart(&m);
    uint64_t before = bytes_read_so_far();
    for (int i = 0; i < 5; i++) {
        assert_true(store_unpack(m.view, id, S(".x"), NULL));
        next_request(&m);
    }
    assert_in_range(bytes_read_so_far() - before, MB, MB + 100 * KB);
    stop(&m);
}

typedef struct worker {
    machine *machine;
    uint64_t seed;
    size_t wrong, found;
    pthread_t thread;
} worker;

static void work_once(worker *w, store_view *v, arena *a)
{
    store *s = w->machine->store;
    uint64_t number = next_random(&w->seed) % 60;
    str bytes = noise_in(a, number % 6, 20 * KB + number);
    digest id = digest_of(bytes);
    str got = bytes;
    uint64_t checked;
    uint64_t choice = next_random(&w->seed) % 40;
    if (choice == 0) {
        store_shrink(s, 100 * KB, NULL);
    } else if (choice == 1) {
        w->wrong += store_verify(s, a, &checked).len;
    } else if (choice == 2) {
        store_remove(v, id);
    } else if (store_unpack(v, id, S(".x"), NULL)) {
        w->found++;
        w->wrong += !file_read(a, unpacked_path(a, w->machine, id), &got, NULL);
    } else {
        store_put_blob(v, LABEL("shared"), bytes, &id, NULL);
        store_put_first(v, a, NO_LABEL, id, &got, NULL);
    }
    w->wrong += !str_eq(got, bytes);
}

static void *work(void *data)
{
    worker *w = data;
    for (int i = 0; i < 300; i++) {
        arena scratch = {0};
        store_view *v = store_view_open(w->machine->store, NULL);
        work_once(w, v, &scratch);
        store_view_close(v);
        arena_free(&scratch);
    }
    return NULL;
}

static void threads_share_a_store_that_keeps_evicting(void **state)
{
    (void)state;
    machine m = fresh();
    store_set_limit(m.store, 400 * KB);
    worker workers[6];
    for (size_t i = 0; i < COUNT_OF(workers); i++) {
        workers[i] = (worker){.machine = &m, .seed = i};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    size_t found = 0;
    size_t wrong = 0;
    for (size_t i = 0; i < COUNT_OF(workers); i++) {
        pthread_join(workers[i].thread, NULL);
        wrong += workers[i].wrong;
        found += workers[i].found;
    }
    assert_int_equal(wrong, 0);
    assert_true(found > 0 && store_measure(m.store).evicted > 0);
    assert_no_notice(&m);
    stop(&m);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(blobs_of_any_size_come_back_before_and_after_a_restart),
        STORE_TEST(the_map_grows_with_the_store),
        STORE_TEST(a_record_is_replaced_removed_and_apart_from_blobs),
        STORE_TEST(the_first_value_of_a_key_is_kept),
        STORE_TEST(the_list_and_the_totals_describe_the_entries),
        STORE_TEST(a_new_version_under_one_label_is_stored_as_a_patch),
        STORE_TEST(blobs_of_one_kind_share_what_they_have_in_common),
        STORE_TEST(a_patch_on_its_kin_is_stored_whole_once_it_has_a_later_version),
        STORE_TEST(eviction_takes_the_least_recently_used_and_spares_a_needed_base),
        STORE_TEST(under_churn_the_file_stays_near_the_limit),
        STORE_TEST(a_lower_limit_and_shrinking_give_the_space_back),
        STORE_TEST(held_files_outlast_a_limit_smaller_than_one_of_them),
        STORE_TEST(unpacked_files_count_after_a_restart_and_go_before_entries),
        STORE_TEST(a_changed_file_is_unpacked_again),
        STORE_TEST(an_unchanged_file_is_not_read_again),
        STORE_TEST(threads_share_a_store_that_keeps_evicting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
