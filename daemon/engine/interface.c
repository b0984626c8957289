#include "daemon/engine/interface.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/engine/jobs.h"
#include "daemon/engine/lookup.h"
#include "daemon/engine/schedule.h"
#include "daemon/graph/keys.h"
#include "daemon/reuse/drift.h"
#include "daemon/reuse/linkages.h"
#include "daemon/reuse/observers.h"

bool interface_is_wanted(const node *n)
{
    return node_needs_bmi(n) || (n->plan->launched && node_makes_bmi(n));
}

static bool can_summarize(const node *n)
{
    /* The launcher compares summaries to check the flags that it guessed, even with --exact. */
    if ((node_is_exact(n) && !n->plan->launched) ||
        !toolchain_preprocesses_plainly(&n->compiler->toolchain))
        return false;
    /* The preprocessor runs without the flags that we cannot follow, and they may change a BMI. */
    if (!lookup_is_cached(n) && !n->plan->uncached && !n->plan->dry_run)
        return false;
    VEC_EACH (e, n->imports) {
        if (!digest_is_set(e->provider->bmi.summary))
            return false;
    }
    return true;
}

/* An object may be made from a full BMI, and a header unit has macros, so all their text counts. */
static bool is_keyed_by_summary(const interface *i)
{
    const node *n = i->node;
    return digest_is_set(i->summary.blob) && !node_is_exact(n) && !node_is_header_unit(n) &&
           n->command.product != PRODUCT_FULL_BMI && lookup_is_cached(n);
}

static bmi_entry describe(interface *i, digest blob)
{
    const node *n = i->node;
    bmi_entry entry = {.blob = blob,
                       .name = n->unit.name,
                       .source = n->command.source,
                       .setup = key_setup(n),
                       .summary = i->summary.blob,
                       .traits = i->summary.traits,
                       .interface = key_meaning(n, i->summary.interface),
                       .floating = i->summary.floating,
                       .places = i->summary.places,
                       .unseen = i->summary.unseen};
    VEC_EACH (e, n->imports) {
        bmi_import_entry import = {e->provider->unit.name, e->provider->named_bmi};
        VEC_PUSH(&i->arena, &entry.imports, import);
    }
    return entry;
}

/* Whether the store holds all that it takes to keep the BMI. */
static bool is_whole(interface *i, const bmi_entry *bmi)
{
    str linkage;
    return lookup_bmi_is_there(i->node, bmi) &&
           (!digest_is_set(i->summary.blob) ||
            linkages_find(i->node->plan->work, &i->arena, bmi->blob, &linkage));
}

/* Whether the BMI under the present key has the positions that observers need. If not, moves on to
 * the key for those. */
static bool suits_observers(interface *i, const bmi_entry *bmi)
{
    if (observers_accept(i->node, bmi, i->summary.blob))
        return true;
    digest positions = observers_positions(i->node, i->summary.blob);
    i->key = key_variant(i->key, digest_str(&positions));
    return false;
}

static void find_kept(interface *i)
{
    node *n = i->node;
    if (!is_keyed_by_summary(i) || n->unforeseen)
        return;
    i->key = key_interface(n, i->summary.interface);
    bmi_entry kept;
    while (!n->bmi_kept &&
           work_get(n->plan->work, &i->arena, STORE_SHARED, i->key, &bmi_layout, &kept) &&
           is_whole(i, &kept)) {
        if (!suits_observers(i, &kept))
            continue;
        n->bmi = i->own = kept;
        n->has_bmi = n->bmi_kept = true;
    }
    bmi_entry present = describe(i, (digest){0});
    drift_start(n, &present);
}

static void recall(interface *i)
{
    const node *n = i->node;
    if (!work_get(n->plan->work, &i->arena, STORE_SHARED, key_summary(n), &summary_layout,
                  &i->summary)) {
        i->summary = (summary_entry){0};
        return;
    }
    i->recalled_for = n->facts;
    find_kept(i);
}

static bool read_marked_file(void *context, arena *a, str path, str *bytes)
{
    const node *n = context;
    str_skip(&path, S(PORTABLE_CWD "/"));
    digest content;
    return files_read(n->plan->work->services->files, a, path_join(a, n->command.setup->cwd, path),
                      bytes, &content, NULL);
}

static void summarize(void *arg)
{
    interface *i = arg;
    node *n = i->node;
    arena scratch = {0};
    strs traits = {0};
    VEC_EACH (e, n->imports)
        strs_push(&scratch, &traits, e->provider->bmi.traits);
    summary_input input = {.text = i->text,
                           .source = n->command.source,
                           .options = key_summary_options(n),
                           .import_traits = traits.at,
                           .import_count = traits.len,
                           .is_header_unit = node_is_header_unit(n),
                           .read = read_marked_file,
                           .context = n};
    const summary *made = summary_make(&scratch, &input);
    buf encoded = {0};
    summary_encode(&encoded, made);
    store_put_blob(n->plan->work->view, (store_label){S("summary"), node_name(n)},
                   buf_str(&encoded), &i->summary.blob, NULL);
    i->summary.traits = str_copy(&i->arena, summary_traits(made));
    i->summary.interface = summary_digest(made);
    i->summary.unseen = sight_unseen(made);
    summary_floating floating = summary_floating_part(made);
    i->summary.floating = floating.digest;
    if (floating.places.len)
        store_put_blob(n->plan->work->view, (store_label){S("places"), node_name(n)},
                       floating.places, &i->summary.places, NULL);
    buf_free(&encoded);
    arena_free(&scratch);
    find_kept(i);
}

static void summarize_without_job(void *arg)
{
    interface *i = arg;
    arena scratch = {0};
    if (digest_is_set(i->node->facts))
        recall(i);
    if (!digest_is_set(i->summary.blob) && jobs_plain_text(i->node, &scratch, &i->text))
        summarize(i);
    arena_free(&scratch);
}

void interface_summarize(void *arg)
{
    interface *i = arg;
    node *n = i->node;
    if (!can_summarize(n))
        return;
    task_offload(summarize_without_job, i);
    arena scratch = {0};
    preprocessed output;
    if (!digest_is_set(i->summary.blob) && jobs_preprocess(n, &scratch, i->depfile, &output)) {
        i->preprocessed = true;
        i->text = output.text;
        task_offload(summarize, i);
    }
    arena_free(&scratch);
    n->text_summary = i->summary.blob;
    if (n->has_bmi)
        schedule_publish(n);
}

static void imagine(void *arg)
{
    interface *i = arg;
    node *n = i->node;
    n->bmi = describe(i, key_interface(n, i->summary.interface));
    n->has_bmi = n->imagined = true;
}

static void look_for_any_kept(void *arg)
{
    interface *i = arg;
    str nothing;
    i->any_kept =
        store_get(i->node->plan->work->view, &i->arena, STORE_SHARED, key_setup(i->node), &nothing);
}

void interface_imagine(interface *i)
{
    /* If no BMI of this unit was ever kept, its importers compile whatever its summary is. */
    if (i->node->plan->outcomes_only)
        task_offload(look_for_any_kept, i);
    if (!i->node->plan->outcomes_only || i->any_kept)
        interface_summarize(i);
    if (!i->node->has_bmi)
        task_offload(imagine, i);
}

bool interface_is_current(const interface *i)
{
    return !digest_is_set(i->recalled_for) || digest_eq(i->recalled_for, i->node->facts);
}

static bool suits_object(const interface *i, const bmi_entry *bmi)
{
    return !i->linkage.len || linkages_allow(i->node->plan->work, bmi->blob, i->linkage);
}

/* Another request or machine may have got there first; then its BMI takes the place of ours. If
 * that one does not do, moves on to another key, and gives false. */
static bool compete(interface *i)
{
    const node *n = i->node;
    const work *w = n->plan->work;
    store_label label = {S("interface"), node_name(n)};
    str value = fields_encode(&i->arena, &bmi_layout, &i->own);
    bmi_entry first;
    store_put(w->view, STORE_SHARED, (store_label){S("unit"), node_name(n)}, key_setup(n),
              S("kept"), NULL);
    if (!store_put_first(w->view, &i->arena, label, i->key, &value, NULL))
        return true;
    if (!fields_decode(&i->arena, &bmi_layout, value, &first) || !is_whole(i, &first)) {
        work_put(w, STORE_SHARED, label, i->key, &bmi_layout, &i->own);
        return true;
    }
    if (!suits_observers(i, &first))
        return false;
    if (!suits_object(i, &first)) {
        i->key = key_variant(i->key, i->linkage);
        return false;
    }
    i->own = first;
    return true;
}

/* A kept BMI may be older than the server's content, and the result about to go there needs it. */
static void share_kept(interface *i)
{
    const node *n = i->node;
    store_view *view = n->plan->work->view;
    str value = fields_encode(&i->arena, &bmi_layout, &i->own);
    store_share_blob(view, i->own.blob);
    store_share_blob(view, i->own.summary);
    linkages_share(n->plan->work, node_name(n), i->own.blob);
    store_put_first(view, &i->arena, (store_label){S("interface"), node_name(n)}, i->key, &value,
                    NULL);
}

static bool adopt(interface *i, store_view *view, str bmi_file, error *err)
{
    const node *n = i->node;
    digest blob;
    if (!store_adopt(view, (store_label){S("bmi"), node_name(n)}, bmi_file,
                     str_of(n->compiler->toolchain.family->bmi_suffix), &blob, err))
        return false;
    i->own = describe(i, blob);
    return true;
}

/* Importers that have started stay with the BMI that they were given. */
static void offer_own(interface *i)
{
    if (i->node->has_bmi)
        return;
    i->node->bmi = i->own;
    i->node->has_bmi = true;
}

bool interface_take_early(interface *i, str copy)
{
    i->taken_early = adopt(i, i->node->plan->work->local_view, copy, NULL);
    if (i->taken_early)
        offer_own(i);
    return i->taken_early;
}

bool interface_was_premature(const interface *i, str bmi_file)
{
    arena scratch = {0};
    str bytes;
    bool differs = i->taken_early && !(file_read(&scratch, bmi_file, &bytes, NULL) &&
                                       digest_eq(digest_of(bytes), i->own.blob));
    arena_free(&scratch);
    return differs;
}

static bool store_own(interface *i, str bmi_file, bool cacheable, error *err)
{
    const node *n = i->node;
    const work *w = n->plan->work;
    /* A text that may have changed under the compiler may not be the one that was summarized. */
    if (!cacheable && lookup_is_cached(n))
        i->summary = (summary_entry){0};
    if (!i->taken_early && !adopt(i, cacheable ? w->view : w->local_view, bmi_file, err))
        return false;
    if (cacheable && i->taken_early)
        store_share_blob(w->view, i->own.blob);
    if (cacheable && i->linkage.len)
        linkages_record(w, node_name(n), i->own.blob, i->linkage);
    if (cacheable) {
        i->key = key_interface(n, is_keyed_by_summary(i) ? i->summary.interface : (digest){0});
        for (bool settled = false; !settled;)
            settled = compete(i);
    }
    offer_own(i);
    return true;
}

/* Holds the object against the older BMI that importers have been given, if any. */
static void check_object(interface *i, str object)
{
    node *n = i->node;
    if (!digest_is_set(i->summary.blob))
        return;
    i->linkage = linkage_of(&i->arena, object);
    i->refuted =
        (n->bmi_kept && !suits_object(i, &i->own)) || (n->first_moved && !suits_object(i, &n->bmi));
    n->unforeseen |= i->refuted;
    n->bmi_kept &= !i->refuted;
}

bool interface_keep(interface *i, str bmi_file, str object, bool cacheable, error *err)
{
    const node *n = i->node;
    const work *w = n->plan->work;
    check_object(i, object);
    if (n->bmi_kept && cacheable)
        linkages_complete(w, node_name(n), i->own.blob, i->linkage);
    if (cacheable && digest_is_set(i->summary.blob) && !digest_is_set(i->recalled_for))
        work_put(w, STORE_SHARED, (store_label){S("summary-key"), node_name(n)}, key_summary(n),
                 &summary_layout, &i->summary);
    if (!n->bmi_kept && !store_own(i, bmi_file, cacheable, err))
        return false;
    if (n->bmi_kept && cacheable && w->remote)
        share_kept(i);
    if (cacheable && !i->refuted)
        drift_anchor(n);
    return true;
}
