#include "daemon/commands/verify.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/engine/repeat.h"
#include "daemon/engine/report.h"
#include "daemon/engine/schedule.h"
#include "daemon/objects/difference.h"

/* A unit that the build compiled, took from the cache, spared or failed on. */
typedef struct subject {
    const node *built;
    node *clean; /* in the latest clean build; NULL if that lacks it */
    difference difference;
    bool unsteady; /* two clean builds disagree on it */
    bool repeated; /* it differs from the clean object, but not from one that is made as it was */
    bool unread;   /* an object of it could not be read, as for its size */
} subject;

typedef struct check {
    const project *built;
    str scratch;
    unsigned round;
    VEC(subject) subjects;
} check;

/* The same for a unit in both builds. */
static str key_of(const project *p, const node *n)
{
    arena *a = &p->work->arena;
    str output = node_output(n, a);
    return str_format(a, "%.*s\n%.*s", SA(n->path),
                      SA(p->from_database ? output : path_shorten(p->build_dir, output)));
}

static bool has_object(const node *n)
{
    return n->command.output.len && !n->intermediate && outcome_is_good(n->outcome);
}

static void show_progress(plan *p, node *n)
{
    arena scratch = {0};
    session_progress(p->work->session, p->done, p->wanted,
                     str_format(&scratch, "verify %.*s", SA(node_label(n))));
    arena_free(&scratch);
}

/* An object that has side outputs holds its own path, so it can only be made in its own place. */
static void redirect(const check *c, subject *s)
{
    arena *a = &c->built->work->arena;
    command *clean = &s->clean->command;
    if (toolchain_side_outputs(a, clean->setup).len)
        clean->output = s->built->command.output;
    else if (clean->output.len)
        clean->output = str_format(a, "%.*s/%u-%zu.o", SA(c->scratch), c->round, s->clean->index);
}

static bool is_in_round(const check *c, const subject *s)
{
    return c->round == 1 || s->difference.kind == DIFFERENCE_REAL;
}

static bool build_clean(check *c, error *err)
{
    work *w = c->built->work;
    project *p = project_open(w, c->scratch, err);
    if (!p)
        return false;
    p->host.finished = show_progress;
    p->plan->uncached = p->plan->exact = p->plan->keep_going = true;
    p->plan->spare = false;
    selection all;
    if (!project_discover(p, err) || !targets_select(p, w->call.operands, &all, err))
        return false;
    map by_key = {.arena = &w->arena};
    VEC_EACH (n, p->plan->nodes) {
        map_put(&by_key, key_of(p, *n), *n);
        (*n)->intermediate = true;
    }
    nodes goals = {0};
    VEC_EACH (s, c->subjects) {
        if (!is_in_round(c, s))
            continue;
        s->clean = map_get(&by_key, key_of(c->built, s->built));
        if (!s->clean || !digest_eq(s->clean->source, s->built->source))
            return fail(err, "%.*s changed during the check; run it again",
                        SA(node_label(s->built)));
        s->clean->intermediate = false;
        redirect(c, s);
        VEC_PUSH(&w->arena, &goals, s->clean);
    }
    schedule_run(p->plan, goals);
    return !session_is_gone(w->session) || fail(err, "the check was interrupted");
}

static str read_object(arena *a, const node *n)
{
    str bytes = {0};
    if (has_object(n))
        file_read(a, node_output(n, a), &bytes, NULL);
    return bytes;
}

static str copy_path(const check *c, const subject *s, arena *a)
{
    return str_format(a, "%.*s/%zu.o", SA(c->scratch), s->built->index);
}

/* A copy that fails leaves no file, which counts as a difference. */
static void copy_objects(void *arg)
{
    const check *c = arg;
    VEC_EACH (s, c->subjects) {
        arena a = {0};
        file_write(copy_path(c, s, &a), read_object(&a, s->built), 0600, NULL);
        arena_free(&a);
    }
}

/* Compares each clean object with the copy, and leaves it as the copy for the next round. */
static void compare_objects(void *arg)
{
    check *c = arg;
    work *w = c->built->work;
    VEC_EACH (s, c->subjects) {
        if (!is_in_round(c, s) || !has_object(s->built) || !has_object(s->clean))
            continue;
        arena a = {0};
        str earlier = {0};
        str clean = read_object(&a, s->clean);
        file_read(&a, copy_path(c, s, &a), &earlier, NULL);
        s->unread |= !clean.ptr;
        difference d = difference_between(earlier, clean);
        d.where = str_copy(&w->arena, d.where);
        if (c->round == 1)
            s->difference = d;
        else
            s->unsteady = d.kind == DIFFERENCE_REAL;
        if (d.kind == DIFFERENCE_REAL)
            file_write(copy_path(c, s, &a), clean, 0600, NULL);
        arena_free(&a);
    }
}

typedef struct comparison {
    subject *subject;
    arena arena;
    str again;
} comparison;

static void compare_repeated(void *arg)
{
    comparison *c = arg;
    subject *s = c->subject;
    str ours = read_object(&c->arena, s->built);
    s->repeated = difference_between(ours, c->again).kind < DIFFERENCE_HANDLERS;
    if (s->repeated)
        s->difference = (difference){0};
}

static void repeat_those_from_text(check *c)
{
    map copies = {.arena = &c->built->plan->arena};
    VEC_EACH (s, c->subjects) {
        if (s->difference.kind != DIFFERENCE_REAL || !s->built->object.entry.from_text.len)
            continue;
        comparison x = {.subject = s};
        x.again = repeat_compile(s->built, &copies, &x.arena);
        if (x.again.len)
            task_offload(compare_repeated, &x);
        arena_free(&x.arena);
    }
}

static void remove_scratch(void *arg)
{
    file_remove_tree(((const check *)arg)->scratch);
}

static bool is_loose(const work *w, difference d)
{
    return d.kind == DIFFERENCE_REAL && d.debug_only && w->settings.loose_lines;
}

/* False if the unit's results disagree. */
static bool judge(work *w, const subject *s)
{
    str label = node_label(s->built);
    if (s->clean->outcome == OUTCOME_FAILED && s->built->outcome != OUTCOME_FAILED) {
        report_node(s->clean);
        work_fail(w, "%.*s does not compile in a clean build", SA(label));
    } else if (s->built->outcome == OUTCOME_FAILED && outcome_is_good(s->clean->outcome)) {
        work_fail(w, "%.*s compiles in a clean build", SA(label));
    } else if (s->unread) {
        work_fail(w, "%.*s cannot be checked, since its object is too large or has gone",
                  SA(label));
    } else if (s->unsteady) {
        work_fail(w,
                  "%.*s cannot be checked, since each compile gives another object; look for "
                  "__TIME__, or give GCC -frandom-seed",
                  SA(label));
    } else if (s->difference.kind == DIFFERENCE_REAL && !is_loose(w, s->difference)) {
        work_fail(w, "the object of %.*s differs from a clean build's, in %.*s", SA(label),
                  SA(s->difference.where));
    } else {
        return true;
    }
    return false;
}

static bool conclude(const check *c, error *err)
{
    work *w = c->built->work;
    size_t counts[DIFFERENCE_KINDS] = {0};
    size_t faults = 0;
    size_t unsteady = 0;
    size_t repeated = 0;
    VEC_EACH (s, c->subjects) {
        bool agrees = judge(w, s);
        faults += !agrees;
        unsteady += s->unsteady;
        repeated += s->repeated;
        counts[s->difference.kind] +=
            agrees && !s->repeated && has_object(s->built) && has_object(s->clean);
    }
    for (difference_kind kind = 0; kind < DIFFERENCE_KINDS; kind++) {
        if (counts[kind])
            work_printf(w, "bmi: verified objects that %s: %zu\n",
                        kind == DIFFERENCE_REAL
                            ? "differ only in debug info, as lines = loose allows"
                            : difference_text(kind),
                        counts[kind]);
    }
    if (repeated)
        work_printf(w, "bmi: verified objects that differ only as interface text makes them: %zu\n",
                    repeated);
    if (faults > unsteady)
        return fail(err, "the build differs from a clean one; use --exact, and please report this");
    return !faults || fail(err, "some objects could not be checked");
}

static bool has_real_difference(const check *c)
{
    VEC_EACH (s, c->subjects) {
        if (s->difference.kind == DIFFERENCE_REAL && !is_loose(c->built->work, s->difference))
            return true;
    }
    return false;
}

bool verify_build(const project *built, error *err)
{
    work *w = built->work;
    check c = {.built = built, .scratch = work_scratch(w, &w->arena, ".verify")};
    VEC_EACH (n, built->plan->nodes) {
        if (has_object(*n) || ((*n)->outcome == OUTCOME_FAILED && !(*n)->intermediate))
            VEC_PUSH(&w->arena, &c.subjects, (subject){.built = *n});
    }
    w->changed = true;
    task_offload(copy_objects, &c);
    /* A second round tells a wrong object from one that no two compiles agree on. */
    bool ok = true;
    for (c.round = 1; ok && (c.round == 1 || (c.round == 2 && has_real_difference(&c)));
         c.round++) {
        ok = build_clean(&c, err);
        if (ok)
            task_offload(compare_objects, &c);
        if (ok && c.round == 1)
            repeat_those_from_text(&c);
    }
    task_offload(remove_scratch, &c);
    return ok && conclude(&c, err);
}
