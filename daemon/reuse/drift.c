#include "daemon/reuse/drift.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/engine/lookup.h"
#include "daemon/graph/keys.h"
#include "daemon/objects/dwarf.h"
#include "daemon/reuse/linkages.h"
#include "daemon/reuse/observers.h"

static bool may_drift(const node *n, const bmi_entry *own)
{
    return n->plan->drifts && !node_is_exact(n) && digest_is_set(own->floating) &&
           n->command.product == PRODUCT_OBJECT && !node_is_header_unit(n) && lookup_is_cached(n) &&
           !n->features.instruments;
}

/* 0 if that is unknown. */
static uint32_t first_moved(const work *w, const bmi_entry *anchor, const bmi_entry *own)
{
    arena scratch = {0};
    str before;
    str after;
    uint32_t line = store_get_blob(w->view, &scratch, anchor->places, &before) &&
                            store_get_blob(w->view, &scratch, own->places, &after)
                        ? summary_first_moved(before, after)
                        : 0;
    arena_free(&scratch);
    return line;
}

/* Objects are searched for the source's base name, which a link's target may not have. */
static bool has_one_name(const node *n, arena *a)
{
    str real = files_real_path(n->plan->work->services->files, a, n->path);
    return str_eq(path_base(real), path_base(n->command.source));
}

/* The object of a compile that is still to run is held against the anchor when it ends. */
static bool suits_object(node *n, const bmi_entry *anchor, const bmi_entry *own)
{
    const work *w = n->plan->work;
    bool is_made = digest_is_set(own->blob);
    str linkage;
    return linkages_find(w, &n->arena, is_made ? own->blob : anchor->blob, &linkage) &&
           linkages_allow(w, anchor->blob, linkage);
}

bool drift_start(node *n, const bmi_entry *own)
{
    const work *w = n->plan->work;
    bmi_entry anchor;
    if (!may_drift(n, own) || n->pinned ||
        !work_get(w, &n->arena, STORE_LOCAL, key_anchor(n, own), &bmi_layout, &anchor) ||
        digest_eq(anchor.places, own->places) || !has_one_name(n, &n->arena) ||
        !lookup_bmi_is_there(n, &anchor) || !suits_object(n, &anchor, own) ||
        !observers_accept(n, &anchor, own->summary))
        return false;
    uint32_t line = first_moved(w, &anchor, own);
    if (!line || line == UINT32_MAX)
        return false;
    n->first_moved = line;
    n->bmi = anchor;
    n->has_bmi = true;
    return true;
}

void drift_anchor(const node *n)
{
    if (!n->has_bmi || n->first_moved || n->plan->dry_run || !may_drift(n, &n->bmi))
        return;
    const work *w = n->plan->work;
    arena scratch = {0};
    digest key = key_anchor(n, &n->bmi);
    bmi_entry anchor;
    if (!work_get(w, &scratch, STORE_LOCAL, key, &bmi_layout, &anchor) ||
        !digest_eq(anchor.blob, n->bmi.blob))
        work_put(w, STORE_LOCAL, (store_label){S("anchor"), node_name(n)}, key, &bmi_layout,
                 &n->bmi);
    arena_free(&scratch);
}

bool drift_is_below(const node *n)
{
    VEC_EACH (e, n->imports) {
        if (e->provider->first_moved || e->provider->above_drift)
            return true;
    }
    return false;
}

static bool ends_folder(str prefix)
{
    return !prefix.len || str_ends(prefix, S("/"));
}

/* Whether a flag such as -ffile-prefix-map=OLD=NEW cuts into the provider's base name, or may join
 * NEW to it. */
static bool renames(const node *n, const node *provider)
{
    const str paths[] = {provider->command.source, provider->path};
    VEC_EACH (flag, n->command.setup->flags) {
        if (flag->role != ROLE_PREFIX_MAP)
            continue;
        str old = str_head(flag->value, str_find(flag->value, S("=")));
        if (ends_folder(old) && !ends_folder(str_tail(flag->value, old.len + 1)))
            return true;
        for (size_t i = 0; i < COUNT_OF(paths); i++) {
            if (str_starts(paths[i], old) && old.len > paths[i].len - path_base(paths[i]).len)
                return true;
        }
    }
    return false;
}

/* A result that could not be stored is in the build folder alone. */
static bool read_object(const node *n, arena *a, str *object)
{
    return store_get_blob(n->plan->work->view, a, n->result.output, object) ||
           (file_read(a, node_output(n, a), object, NULL) &&
            digest_eq(digest_of(*object), n->result.output));
}

static uint64_t last_line(const node *n, str base_name)
{
    const work *w = n->plan->work;
    arena scratch = {0};
    digest key = key_extent(n->result.output, base_name);
    uint64_t line = UINT32_MAX;
    str bytes;
    if (!(store_get(w->view, &scratch, STORE_LOCAL, key, &bytes) && str_to_u64(bytes, &line)) &&
        read_object(n, &scratch, &bytes)) {
        line = dwarf_last_line(bytes, base_name);
        store_put(w->view, STORE_LOCAL, (store_label){S("extent"), n->command.source}, key,
                  str_format(&scratch, "%u", (unsigned)line), NULL);
    }
    arena_free(&scratch);
    return line;
}

void drift_check(node *n, outcome o)
{
    /* A dry run has no object for a unit that it would compile, and hopes for the best. */
    if (!n->above_drift || n->command.product == PRODUCT_BMI ||
        (n->plan->dry_run && o == OUTCOME_COMPILED))
        return;
    arena scratch = {0};
    bool opaque = n->command.product != PRODUCT_OBJECT || n->features.instruments;
    nodes closure = node_closure(n, &scratch);
    VEC_EACH (each, closure) {
        node *provider = *each;
        if (provider->first_moved &&
            (opaque || renames(n, provider) ||
             last_line(n, path_base(provider->command.source)) >= provider->first_moved))
            VEC_PUSH(&n->arena, &n->refutes, provider);
    }
    arena_free(&scratch);
}
