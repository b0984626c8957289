#include "daemon/engine/outputs.h"

#include "base/path.h"
#include "daemon/engine/explain.h"
#include "daemon/graph/keys.h"
#include "daemon/reuse/observers.h"

str outputs_side_path(const node *n, arena *a, str extension)
{
    str output = path_join(a, n->command.setup->cwd, n->command.output);
    return str_concat(a, path_without_extension(output), extension);
}

static bool holds(const node *n, str path, digest content)
{
    digest present;
    return files_digest(n->plan->work->services->files, path, &present) &&
           digest_eq(present, content);
}

static bool write_blob(const node *n, str path, digest blob, error *err)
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
    if (!n->plan->launched && holds(n, path, blob))
        return true;
    *written = true;
    return write_blob(n, path, blob, err);
}

/* Ninja's restat stops at a BMI whose time has not moved. It knows only of direct imports, so the
 * time must move when anything below has changed, even if the bytes have not. */
static bool place_bmi(node *n, error *err)
{
    if (!n->bmi_output.len || !n->has_bmi)
        return true;
    work_put(n->plan->work, STORE_LOCAL, (store_label){S("bmi-file"), node_name(n)},
             key_bmi_file(n->bmi.blob), &bmi_layout, &n->bmi);
    bool stays = n->command.output.len && holds(n, n->bmi_output, n->bmi.blob) &&
                 explain_same_imports(n) && !observers_bypassed_file(n);
    if (!stays && !write_blob(n, n->bmi_output, n->bmi.blob, err))
        return false;
    observers_note_file(n);
    return true;
}

static str object_path(const node *n, arena *a)
{
    const command *c = &n->command;
    return c->output.len && !n->borrowed ? path_join(a, c->setup->cwd, c->output) : S("");
}

bool outputs_restore(node *n, bool *written, error *err)
{
    if (!place_bmi(n, err))
        return false;
    str object = object_path(n, &n->arena);
    if (!object.len)
        return true;
    VEC_EACH (side, n->result.side_outputs) {
        /* An entry may come from a server, and must not choose where it is written. */
        strs allowed = toolchain_side_outputs(&n->arena, n->command.setup);
        if (!strs_has(allowed, side->extension) ||
            !restore(n, outputs_side_path(n, &n->arena, side->extension), side->blob, written, err))
            return false;
    }
    return restore(n, object, n->result.output, written, err);
}

bool outputs_place_bmi(node *n, error *err)
{
    return place_bmi(n, err) ||
           (!err->message.len && fail(err, "the cache has lost the BMI; build again"));
}

bool outputs_place_object(node *n, str object, error *err)
{
    str path = object_path(n, &n->arena);
    return !path.len || (!n->plan->launched && holds(n, path, n->result.output)) ||
           work_write(n->plan->work, path, object, false, err);
}

outcome outputs_fail(node *n, const error *err)
{
    n->problem = str_format(&n->arena, "bmi: error: %.*s\n", SA(err->message));
    n->status = 1;
    return OUTCOME_FAILED;
}
