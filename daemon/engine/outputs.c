#include "daemon/engine/outputs.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"

str outputs_side_path(const node *n, arena *a, str extension)
{
    str output = path_join(a, n->command.setup->cwd, n->command.output);
    return str_concat(a, path_without_extension(output), extension);
}

/* CMake gives `restat` only in its dyndep files. Ninja does not know of it until one has been made
 * again, and then crashes on an object that is older than its source. */
bool outputs_may_stay(const node *n)
{
    return !n->plan->launched || env_get(n->plan->work->request->env, "BMI_RESTAT").len;
}

bool outputs_hold(const node *n, str path, digest content)
{
    digest present;
    return files_digest(n->plan->work->services->files, path, &present) &&
           digest_eq(present, content);
}

bool outputs_write_blob(const node *n, str path, digest blob, error *err)
{
    const work *w = n->plan->work;
    if (n->plan->dry_run)
        return w->remote || store_has_blob(w->view, blob);
    arena scratch = {0};
    str bytes;
    bool ok =
        store_get_blob(w->view, &scratch, blob, &bytes) && work_write(w, path, bytes, false, err);
    arena_free(&scratch);
    return ok;
}

static bool restore(const node *n, str path, digest blob, bool *written, error *err)
{
    if (outputs_may_stay(n) && outputs_hold(n, path, blob))
        return true;
    *written = true;
    return outputs_write_blob(n, path, blob, err);
}

static str object_path(const node *n, arena *a)
{
    const command *c = &n->command;
    return c->output.len && !n->intermediate ? path_join(a, c->setup->cwd, c->output) : S("");
}

bool outputs_restore(node *n, bool *written, error *err)
{
    str object = object_path(n, &n->arena);
    if (!object.len)
        return true;
    VEC_EACH (side, n->object.entry.side_outputs) {
        /* An entry may come from a server, and must not choose where it is written. */
        strs allowed = toolchain_side_outputs(&n->arena, n->command.setup);
        if (!strs_has(allowed, side->extension) ||
            !restore(n, outputs_side_path(n, &n->arena, side->extension), side->blob, written, err))
            return false;
    }
    return restore(n, object, n->object.entry.output, written, err);
}

bool outputs_place_object(node *n, str object, error *err)
{
    str path = object_path(n, &n->arena);
    return !path.len || (outputs_may_stay(n) && outputs_hold(n, path, n->object.entry.output)) ||
           work_write(n->plan->work, path, object, false, err);
}

void outputs_remove(const node *n)
{
    arena scratch = {0};
    str output = node_output(n, &scratch);
    if (output.len)
        file_remove(output);
    arena_free(&scratch);
}

outcome outputs_fail(node *n, const error *err)
{
    n->problem = str_format(&n->arena, "bmi: error: %.*s\n", SA(err->message));
    n->object.status = 1;
    return OUTCOME_FAILED;
}
