/* A stopwatch for whole processes, with no shell in between.
 *
 *   measure TIMES LOG PROGRAM ARG...
 *
 * Runs the program TIMES times with its output in LOG, and prints the median of the wall-clock
 * seconds. Fails if a run does. PROGRAM is a path. */
#include "base/str.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { MOST_TIMES = 10000 };

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + (double)t.tv_nsec / 1e9;
}

static int compare_seconds(const void *x, const void *y)
{
    double first = *(const double *)x;
    double second = *(const double *)y;
    return (first > second) - (first < second);
}

static bool time_runs(char **args, int log, size_t times, double *seconds)
{
    posix_spawn_file_actions_t streams;
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_adddup2(&streams, log, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&streams, log, STDERR_FILENO);
    bool ok = true;
    for (size_t i = 0; ok && i < times; i++) {
        pid_t child;
        int status;
        double start = now();
        ok = posix_spawn(&child, args[0], &streams, NULL, args, environ) == 0 &&
             waitpid(child, &status, 0) == child && status == 0;
        seconds[i] = now() - start;
    }
    posix_spawn_file_actions_destroy(&streams);
    return ok;
}

int main(int argc, char **argv)
{
    static double seconds[MOST_TIMES];
    uint64_t times;
    if (argc < 4 || !str_to_u64(str_of(argv[1]), &times) || !times || times > MOST_TIMES) {
        (void)fputs("usage: measure TIMES LOG PROGRAM ARG...\n", stderr);
        return 2;
    }
    int log = open(argv[2], O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    if (log < 0) {
        perror(argv[2]);
        return 1;
    }
    if (!time_runs(argv + 3, log, times, seconds))
        return 1;
    qsort(seconds, times, sizeof *seconds, compare_seconds);
    printf("%.7f\n", seconds[times / 2]);
    return 0;
}
