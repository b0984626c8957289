#include "daemon/commands/commands.h"

#include "base/shell.h"
#include "daemon/commands/table.h"

/* Editors save in several steps, and git changes many files; one build should see them all. */
enum { SETTLE_MS = 30 };

typedef struct syncing {
    files *files;
    uint64_t generation;
} syncing;

static void sync_on_pool(void *arg)
{
    syncing *s = arg;
    s->generation = files_sync(s->files);
}

static uint64_t sync_files(services *s)
{
    syncing step = {.files = s->files};
    task_offload(sync_on_pool, &step);
    return step.generation;
}

/* Sets `generation` to that of the files at the start. */
static int run_once(services *s, session *client, const cli_call *call, const handler *h,
                    uint64_t *generation)
{
    *generation = sync_files(s);
    digest key = h->repeatable ? answers_key(&s->answers, session_request(client)) : (digest){0};
    const answer *known = answers_find(&s->answers, key, *generation);
    if (known) {
        session_print(client, STREAM_OUT, known->out);
        session_print(client, STREAM_ERR, known->err);
        return known->status;
    }
    uint64_t epoch = s->answers.epoch;
    work *w = work_new(s, client, call);
    /* Each request is to leave its lines in the log. */
    w->unwatched = env_get(w->request->env, "BMI_LOG").len > 0;
    int status = h->run(w);
    if (h->repeatable && !w->changed && !w->unwatched && !w->long_winded &&
        !session_is_gone(client) && sync_files(s) == *generation && s->answers.epoch == epoch)
        answers_keep(&s->answers, key, (answer){buf_str(&w->out), buf_str(&w->err), status});
    bool again =
        work_will_repeat(w) && services_stand_in(s, S("the disk that holds the cache is full"));
    work_free(w);
    return again ? run_once(s, client, call, h, generation) : status;
}

static void wake_watchers(void *arg)
{
    services *s = arg;
    task_wake_all(&s->file_change);
}

/* A round that writes outputs moves the generation itself, and is followed by one that finds
 * nothing to do. Only then does this wait. */
static bool await_change(services *s, session *client, uint64_t generation)
{
    if (s->watchers++ == 0)
        files_on_change(s->files, wake_watchers, s);
    bool present = !session_is_gone(client);
    while (present && sync_files(s) == generation)
        present = session_idle(client, &s->file_change);
    if (--s->watchers == 0)
        files_on_change(s->files, NULL, NULL);
    task_queue nobody = {0};
    if (present)
        task_wait_for(&nobody, SETTLE_MS);
    return present;
}

int commands_serve(services *s, session *client)
{
    arena scratch = {0};
    error err = {.arena = &scratch};
    cli_call call;
    const handler *h = NULL;
    int status = EXIT_USAGE;
    s->requests++;
    if (cli_parse(&scratch, session_request(client)->args, &call, &err) &&
        !(h = handler_find(call.command)))
        fail(&err, "the daemon has no command '%.*s'", SA(call.command));
    if (h) {
        uint64_t generation;
        do
            status = run_once(s, client, &call, h, &generation);
        while (cli_has(&call, "watch") && await_change(s, client, generation));
    } else {
        session_print(client, STREAM_ERR,
                      str_format(&scratch, "bmi: error: %.*s\n", SA(err.message)));
    }
    arena_free(&scratch);
    return status;
}
