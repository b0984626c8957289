#include "daemon/drivers/launcher/ancestor.h"

#include "base/shell.h"

/* The kernel keeps this much of a process's name. */
enum { NAME_LENGTH = 15 };

static const char script[] = "pid=$PPID\n"
                             "while [ \"$pid\" -gt 0 ] && cd /proc/$pid; do\n"
                             "    read -r name <comm\n"
                             "    for wanted; do\n"
                             "        [ \"$name\" != \"$wanted\" ] ||\n"
                             "            { readlink -z exe cwd && exec cat cmdline; }\n"
                             "    done\n"
                             "    pid=0\n"
                             "    while read -r key value; do\n"
                             "        [ \"$key\" != PPid: ] || { pid=$value; break; }\n"
                             "    done <status\n"
                             "done\n"
                             "exit 1\n";

bool ancestor_find(work *w, arena *a, strs names, ancestor *found)
{
    job j = {.cwd = w->request->cwd};
    shell_split(a, S("/bin/sh -c"), &j.args);
    strs_push(a, &j.args, str_of(script));
    strs_push(a, &j.args, S("sh"));
    VEC_EACH (name, names)
        strs_push(a, &j.args, str_head(*name, NAME_LENGTH));
    job_result result;
    *found = (ancestor){0};
    if (!session_run(w->session, a, &j, &result) || result.status ||
        !str_next(&result.out, '\0', &found->program) || !str_next(&result.out, '\0', &found->cwd))
        return false;
    for (str word; str_next(&result.out, '\0', &word);)
        strs_push(a, &found->args, word);
    return found->args.len > 0;
}
