#include "daemon/task/fiber.h"

#include "base/arena.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>

#ifndef __has_feature
#define __has_feature(feature) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#include <sanitizer/asan_interface.h>
#define WITH_ASAN(statement) statement
#else
#define WITH_ASAN(statement) (void)0
#endif

#if defined(__SANITIZE_THREAD__) || __has_feature(thread_sanitizer)
#include <sanitizer/tsan_interface.h>
#define WITH_TSAN(statement) statement
#else
#define WITH_TSAN(statement) (void)0
#endif

/* The guard is wide, so that a frame with a large array does not step over it. */
enum { STACK_SIZE = 512 * 1024, GUARD_SIZE = 64 * 1024, MAX_SPARES = 64 };

/* Where one side of a switch left off. */
typedef struct side {
    ucontext_t context;
    const void *stack;
    size_t stack_size;
    void *asan_frames, *tsan_fiber;
} side;

struct fiber {
    side side;
    char *mapping; /* the guard, then the stack */
    void (*run)(void *);
    void *arg;
    bool finished;
    fiber *next_spare;
};

static side host;
static fiber *running, *spares;
static size_t spare_count;

/* swapcontext would do, but AddressSanitizer warns of any use of it. */
static void switch_sides(side *from, side *to)
{
    volatile bool back = false;
    getcontext(&from->context);
    if (back) {
        WITH_ASAN(__sanitizer_finish_switch_fiber(from->asan_frames, NULL, NULL));
        return;
    }
    back = true;
    WITH_ASAN(__sanitizer_start_switch_fiber(
        to == &host && running->finished ? NULL : &from->asan_frames, to->stack, to->stack_size));
    WITH_TSAN(from->tsan_fiber = __tsan_get_current_fiber());
    WITH_TSAN(__tsan_switch_to_fiber(to->tsan_fiber, 0));
    setcontext(&to->context);
}

static void enter(void)
{
    WITH_ASAN(__sanitizer_finish_switch_fiber(NULL, &host.stack, &host.stack_size));
    running->run(running->arg);
    running->finished = true;
    fiber_suspend();
}

static fiber *take_spare(void)
{
    fiber *f = spares;
    spares = f->next_spare;
    spare_count--;
    return f;
}

static fiber *map_fiber(void)
{
    fiber *f = mem_alloc(sizeof *f);
    f->mapping = mmap(NULL, GUARD_SIZE + STACK_SIZE, PROT_NONE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
    if (f->mapping == MAP_FAILED ||
        mprotect(f->mapping + GUARD_SIZE, STACK_SIZE, PROT_READ | PROT_WRITE) != 0) {
        perror("bmid: cannot map a stack (see vm.max_map_count)");
        mem_exhausted();
    }
    f->side.stack = f->mapping + GUARD_SIZE;
    f->side.stack_size = STACK_SIZE;
    return f;
}

static void unmap_fiber(fiber *f)
{
    munmap(f->mapping, GUARD_SIZE + STACK_SIZE);
    free(f);
}

static void aim_at_entry(fiber *f)
{
    getcontext(&f->side.context);
    f->side.context.uc_stack = (stack_t){.ss_sp = f->mapping + GUARD_SIZE, .ss_size = STACK_SIZE};
    f->side.context.uc_link = NULL;
    makecontext(&f->side.context, enter, 0);
}

fiber *fiber_new(void (*run)(void *), void *arg)
{
    fiber *f = spares ? take_spare() : map_fiber();
    f->run = run;
    f->arg = arg;
    f->finished = false;
    aim_at_entry(f);
    WITH_TSAN(f->side.tsan_fiber = __tsan_create_fiber(0));
    return f;
}

bool fiber_resume(fiber *f)
{
    running = f;
    switch_sides(&host, &f->side);
    running = NULL;
    if (!f->finished)
        return true;
    WITH_TSAN(__tsan_destroy_fiber(f->side.tsan_fiber));
    WITH_ASAN(ASAN_UNPOISON_MEMORY_REGION(f->side.stack, STACK_SIZE));
    f->next_spare = spares;
    spares = f;
    if (++spare_count > MAX_SPARES)
        unmap_fiber(take_spare());
    return false;
}

void fiber_suspend(void)
{
    switch_sides(&running->side, &host);
}

void fiber_free_spares(void)
{
    while (spares)
        unmap_fiber(take_spare());
}
