/* Simulates a build on any number of slots from its recorded jobs, and prints the seconds it takes.
 *
 *   replay SLOTS <JOBS
 *
 * JOBS has a line for each job, with tabs between its name, its microseconds and the names of the
 * jobs that it needs. A job stands below those that it needs. A free slot takes the ready job with
 * the longest path above it. Jobs take as long as they did, and starting one costs nothing. */
#include "base/file.h"
#include "base/map.h"

#include <stdio.h>
#include <unistd.h>

typedef struct job {
    uint64_t micros;
    uint64_t path; /* from its start to the end of the last job that needs it */
    uint64_t end;
    size_t waits; /* for this many jobs */
    VEC(struct job *) needed_by;
} job;
typedef VEC(job *) jobs;

static bool read_jobs(arena *a, str text, jobs *all, error *err)
{
    map named = {.arena = a};
    for (str line; str_next(&text, '\n', &line);) {
        job *j = NEW(a, job);
        str name;
        str word;
        if (!str_next(&line, '\t', &name) || !str_next(&line, '\t', &word) ||
            !str_to_u64(word, &j->micros))
            return fail(err, "line %zu needs a name and a time", all->len + 1);
        while (str_next(&line, '\t', &word)) {
            job *need = map_get(&named, word);
            if (!need)
                return fail(err, "%.*s needs %.*s, which is not above it", SA(name), SA(word));
            VEC_PUSH(a, &need->needed_by, j);
            j->waits++;
        }
        map_put(&named, name, j);
        VEC_PUSH(a, all, j);
    }
    return all->len || fail(err, "there are no jobs");
}

static void measure_paths(jobs all)
{
    for (size_t i = all.len; i-- > 0;) {
        job *j = all.at[i];
        VEC_EACH (above, j->needed_by)
            j->path = (*above)->path > j->path ? (*above)->path : j->path;
        j->path += j->micros;
    }
}

static bool has_longer_path(const job *x, const job *y)
{
    return x->path > y->path;
}

static bool ends_sooner(const job *x, const job *y)
{
    return x->end < y->end;
}

static job *take_best(jobs *list, bool (*better)(const job *, const job *))
{
    size_t best = 0;
    for (size_t i = 1; i < list->len; i++)
        best = better(list->at[i], list->at[best]) ? i : best;
    job *taken = list->at[best];
    list->at[best] = list->at[--list->len];
    return taken;
}

static uint64_t simulate(arena *a, jobs all, size_t slots)
{
    jobs ready = {0};
    jobs running = {0};
    VEC_EACH (j, all) {
        if (!(*j)->waits)
            VEC_PUSH(a, &ready, *j);
    }
    uint64_t now = 0;
    while (ready.len || running.len) {
        if (ready.len && running.len < slots) {
            job *started = take_best(&ready, has_longer_path);
            started->end = now + started->micros;
            VEC_PUSH(a, &running, started);
        } else if (running.len) {
            job *done = take_best(&running, ends_sooner);
            now = done->end;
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
    jobs all = {0};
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
