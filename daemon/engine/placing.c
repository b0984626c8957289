#include "daemon/engine/placing.h"

#include "daemon/engine/bmis.h"
#include "daemon/engine/outputs.h"
#include "daemon/graph/keys.h"
#include "daemon/reuse/basis.h"
#include "daemon/reuse/moved.h"
#include "daemon/reuse/observers.h"

typedef struct placing {
    node *node;
    arena arena;
    unsigned served;
    const bmi *bmi;
    error *err;
    bool ok;
} placing;

static void recall_sights(void *arg)
{
    placing *x = arg;
    const node *n = x->node;
    x->served = observers_of_file(n->plan->work, n->bmi_output) |
                (n->bmi_read && node_emits_positions(n) ? SIGHT_FLAGS : 0U);
}

static bool get(const work *w, arena *a, str path, placed_entry *entry, bmi_entry *found)
{
    return work_get(w, a, STORE_LOCAL, key_placed(observers_real_path(a, path)), &placed_layout,
                    entry) &&
           fields_decode(a, &bmi_layout, entry->bmi, found);
}

bool placing_find(const work *w, arena *a, str path, digest content, placed_entry *entry,
                  bmi_entry *found)
{
    if (get(w, a, path, entry, found) && digest_eq(found->blob, content))
        return true;
    if (!work_get(w, a, STORE_LOCAL, key_bmi_file(content), &bmi_layout, found))
        return false;
    *entry = (placed_entry){.interface = found->interface};
    return true;
}

/* Ninja's restat stops at a BMI whose time has not moved. It knows only of direct imports, so the
 * time must move when anything below has changed, even if the bytes have not. */
static bool may_stay(placing *x, const placed_entry *now)
{
    const node *n = x->node;
    const work *w = n->plan->work;
    placed_entry before;
    bmi_entry file;
    return n->command.output.len && outputs_hold(n, n->bmi_output, x->bmi->entry.blob) &&
           get(w, &x->arena, n->bmi_output, &before, &file) &&
           digest_eq(file.blob, x->bmi->entry.blob) &&
           digest_eq(before.interface.id, now->interface.id) &&
           digest_eq(before.imports, now->imports) &&
           moved_nothing(w, &before.interface.summary, &now->interface.summary, x->served);
}

static digest state_of_imports(const node *n, arena *a, const bmi *b)
{
    hasher h = hasher_start("placed imports");
    hasher_add_digest(&h, b->entry.against);
    hasher_add_digest(&h, basis_digest_of(basis_of_imports(n, a)));
    VEC_EACH (e, n->imports) {
        if (e->provider->named_bmi.len)
            hasher_add_u64(
                &h,
                (uint64_t)files_stat(n->plan->work->services->files, e->provider->path).mtime_ns);
    }
    return hasher_finish(&h);
}

static void place(void *arg)
{
    placing *x = arg;
    node *n = x->node;
    const work *w = n->plan->work;
    arena *a = &x->arena;
    bmi_entry file = x->bmi->entry;
    file.interface.linkage = n->object.entry.interface.linkage;
    placed_entry entry = {.bmi = fields_encode(a, &bmi_layout, &file),
                          .interface = n->interface->entry,
                          .imports = state_of_imports(n, a, x->bmi),
                          .source = n->source,
                          .facts = n->facts,
                          .cwd = n->command.setup->cwd,
                          .words = n->command.args};
    entry.interface.linkage = file.interface.linkage;
    /* Nothing is known of a BMI whose text changed under the compiler. */
    if (!x->bmi->unsteady)
        work_put(w, STORE_LOCAL, (store_label){S("bmi-file"), node_name(n)},
                 key_bmi_file(file.blob), &bmi_layout, &file);
    x->ok = may_stay(x, &entry) || outputs_write_blob(n, n->bmi_output, file.blob, x->err);
    if (x->ok && !x->bmi->unsteady)
        work_put(w, STORE_LOCAL, (store_label){S("placed"), node_name(n)},
                 key_placed(observers_real_path(a, n->bmi_output)), &placed_layout, &entry);
}

bool placing_run(node *n, error *err)
{
    if (!n->bmi_output.len || !n->interface || n->plan->dry_run)
        return true;
    placing x = {.node = n, .err = err};
    task_offload(recall_sights, &x);
    interface *i = n->interface;
    i->served = x.served;
    bmi_set set;
    str problem;
    if (bmis_need(n->plan, &x.arena, (interfaces){&i, 1, 0}, GRADE_ANY, &set, &problem)) {
        x.bmi = bmi_in(&set, i);
        task_offload(place, &x);
    } else if (err && problem.len) {
        work_print(n->plan->work, STREAM_ERR, problem);
    }
    arena_free(&x.arena);
    return x.ok;
}
