/* Simulates a build on any number of slots from its recorded jobs, and prints the seconds it takes.
 *
 *   replay SLOTS <JOBS
 *
 * JOBS has a line for each job, with tabs between its name, its kind, its microseconds, those until
 * its BMI was there, and the names of the jobs that it needs. A job stands below those that it
 * needs. A "compile" waits for their BMIs, and any other kind for their ends. A free slot takes the
 * ready job with the longest path above it. Jobs take as long as they did, and starting one costs
 * nothing. */
#include "base/file.h"
#include "base/map.h"

#include <stdio.h>
#include <unistd.h>

/* A job is two stages in one slot: up to its BMI, and from there to its end. */
typedef struct stage {
    uint64_t micros;
    uint64_t path; /* from its start to the end of the last stage that needs it */
    uint64_t end;
    size_t waits; /* for this many stages */
    struct stage *next;
    VEC(struct stage *) needed_by;
} stage;
typedef VEC(stage *) stages;

static bool take_number(str *line, uint64_t *number)
{
    str word;
    return str_next(line, '\t', &word) && str_to_u64(word, number);
}

static bool read_jobs(arena *a, str text, stages *all, error *err)
{
    map named = {.arena = a};
    for (str line; str_next(&text, '\n', &line);) {
        stage *first = NEW(a, stage);
        stage *second = first->next = NEW(a, stage);
        str name;
        str kind;
        if (!str_next(&line, '\t', &name) || !str_next(&line, '\t', &kind) ||
            !take_number(&line, &second->micros) || !take_number(&line, &first->micros) ||
            first->micros > second->micros)
            return fail(err, "line %zu needs a name, a kind and two times", all->len / 2 + 1);
        second->micros -= first->micros;
        second->waits = 1;
        for (str word; str_next(&line, '\t', &word);) {
            stage *need = map_get(&named, word);
            if (!need)
                return fail(err, "%.*s needs %.*s, which is not above it", SA(name), SA(word));
            need = str_is(kind, "compile") ? need : need->next;
            VEC_PUSH(a, &need->needed_by, first);
            first->waits++;
        }
        map_put(&named, name, first);
        VEC_PUSH(a, all, first);
        VEC_PUSH(a, all, second);
    }
    return all->len || fail(err, "there are no jobs");
}

static void measure_paths(stages all)
{
    for (size_t i = all.len; i-- > 0;) {
        stage *s = all.at[i];
        s->path = s->next ? s->next->path : 0;
        VEC_EACH (above, s->needed_by)
            s->path = (*above)->path > s->path ? (*above)->path : s->path;
        s->path += s->micros;
    }
}

static bool has_longer_path(const stage *x, const stage *y)
{
    return x->path > y->path;
}

static bool ends_sooner(const stage *x, const stage *y)
{
    return x->end < y->end;
}

static stage *take_best(stages *list, bool (*better)(const stage *, const stage *))
{
    size_t best = 0;
    for (size_t i = 1; i < list->len; i++)
        best = better(list->at[i], list->at[best]) ? i : best;
    stage *taken = list->at[best];
    list->at[best] = list->at[--list->len];
    return taken;
}

static void start(arena *a, stages *running, stage *s, uint64_t now)
{
    s->end = now + s->micros;
    VEC_PUSH(a, running, s);
}

static uint64_t simulate(arena *a, stages all, size_t slots)
{
    stages ready = {0};
    stages running = {0};
    VEC_EACH (s, all) {
        if (!(*s)->waits)
            VEC_PUSH(a, &ready, *s);
    }
    uint64_t now = 0;
    while (ready.len || running.len) {
        if (ready.len && running.len < slots) {
            start(a, &running, take_best(&ready, has_longer_path), now);
        } else if (running.len) {
            stage *done = take_best(&running, ends_sooner);
            now = done->end;
            if (done->next)
                start(a, &running, done->next, now);
            VEC_EACH (above, done->needed_by) {
                if (--(*above)->waits == 0)
                    VEC_PUSH(a, &ready, *above);
            }
        }
    }
    return now;
}

int main(int argc, char **argv)
{
    uint64_t slots;
    if (argc != 2 || !str_to_u64(str_of(argv[1]), &slots) || !slots) {
        (void)fputs("usage: replay SLOTS <JOBS\n", stderr);
        return 2;
    }
    arena a = {0};
    error err = {.arena = &a};
    str text = {0};
    stages all = {0};
    bool ok = (file_read_fd(&a, STDIN_FILENO, &text) || fail_errno(&err, "cannot read the jobs")) &&
              read_jobs(&a, text, &all, &err);
    if (ok) {
        measure_paths(all);
        printf("%.6f\n", (double)simulate(&a, all, slots) / 1e6);
    } else {
        (void)fprintf(stderr, "replay: %.*s\n", SA(err.message));
    }
    arena_free(&a);
    return !ok;
}
