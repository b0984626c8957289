/* Tasks on a real event loop. They note what they do in `story`, and the tests check that. */
#include "tests/unit/check.h"

#include "base/buf.h"
#include "daemon/task/task.h"

#include <uv.h>

enum { CROWD = 500, ITEMS = 10000, LONG_MS = 60000 };

static buf story;
static task_queue queue;

static void note(const char *event)
{
    buf_format(&story, "%s ", event);
}

static str run_tasks(arena *a, void (*first)(void *), void *arg)
{
    uv_loop_t loop;
    assert_int_equal(uv_loop_init(&loop), 0);
    tasks_open(&loop);
    task_spawn(NULL, first, arg);
    uv_run(&loop, UV_RUN_DEFAULT);
    tasks_close();
    uv_run(&loop, UV_RUN_DEFAULT);
    assert_int_equal(uv_loop_close(&loop), 0);
    return str_trim(buf_finish(&story, a));
}

static void let_others_run(void)
{
    task_wait_for(&(task_queue){0}, 0);
}

static void wait_then_note(void *name)
{
    task_wait(&queue);
    note(name);
}

static void wake_in_turn(void *unused)
{
    (void)unused;
    task_group group = {0};
    task_spawn(&group, wait_then_note, "a");
    task_spawn(&group, wait_then_note, "b");
    task_spawn(&group, wait_then_note, "c");
    let_others_run();
    task_wake_all(&queue);
    note("all");
    task_join(&group);
    note("joined");
}

TEST(waiters_wake_oldest_first_once_the_waker_waits)
{
    assert_str(run_tasks(a, wake_in_turn, NULL), "all a b c joined");
}

static void wake_queue(void *unused)
{
    (void)unused;
    task_wake_all(&queue);
}

static void wait_twice(void *unused)
{
    (void)unused;
    note(task_wait_for(&queue, 1) ? "woken" : "late");
    task_spawn(NULL, wake_queue, NULL);
    note(task_wait_for(&queue, LONG_MS) ? "woken" : "late");
}

TEST(a_timed_wait_says_how_it_ended)
{
    assert_str(run_tasks(a, wait_twice, NULL), "late woken");
}

static void count_visit(void *visits, size_t index)
{
    ((int *)visits)[index]++;
}

static void visit_all(void *visits)
{
    task_parallel(0, 0, count_visit, NULL);
    task_parallel(ITEMS, 4, count_visit, visits);
}

TEST(parallel_work_visits_each_item_once)
{
    int *visits = NEW_ARRAY(a, int, ITEMS);
    run_tasks(a, visit_all, visits);
    for (size_t i = 0; i < ITEMS; i++)
        assert_int_equal(visits[i], 1);
}

static void double_it(void *number)
{
    *(int *)number *= 2;
}

static void double_on_the_pool(void *number)
{
    int own = *(int *)number;
    task_offload(double_it, &own);
    *(int *)number = own;
}

static void start_crowd(void *numbers)
{
    for (int i = 0; i < CROWD; i++)
        task_spawn(NULL, double_on_the_pool, (int *)numbers + i);
}

TEST(many_waiting_tasks_keep_their_own_stacks)
{
    int *numbers = NEW_ARRAY(a, int, CROWD);
    for (int i = 0; i < CROWD; i++)
        numbers[i] = i;
    run_tasks(a, start_crowd, numbers);
    for (int i = 0; i < CROWD; i++)
        assert_int_equal(numbers[i], 2 * i);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(waiters_wake_oldest_first_once_the_waker_waits),
        cmocka_unit_test(a_timed_wait_says_how_it_ended),
        cmocka_unit_test(parallel_work_visits_each_item_once),
        cmocka_unit_test(many_waiting_tasks_keep_their_own_stacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
