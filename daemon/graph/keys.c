#include "daemon/graph/keys.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/summary/reach.h"
#include "daemon/toolchain/stdlib.h"

static void add_unit(hasher *h, const node *n)
{
    hasher_add_digest(h, n->compiler->key);
    hasher_add_u64(h, n->command.language);
    hasher_add(h, n->command.source);
    hasher_add(h, n->command.header_name);
}

digest key_source(const node *n)
{
    hasher h = work_key("source");
    add_unit(&h, n);
    hasher_add_digest(&h, n->source);
    return hasher_finish(&h);
}

digest key_inputs(const node *n)
{
    digest key = n->source_key;
    VEC_EACH (e, n->imports) {
        if (!node_is_header_unit(e->provider))
            continue;
        hasher h = work_key("inputs");
        hasher_add_digest(&h, key);
        hasher_add_digest(&h, e->interface->entry.id);
        key = hasher_finish(&h);
    }
    return key;
}

digest key_set(const char *purpose, digests members)
{
    arena scratch = {0};
    strs sorted = {0};
    VEC_EACH (member, members)
        strs_push(&scratch, &sorted, digest_str(member));
    strs_sort_unique(&sorted);
    hasher h = hasher_start(purpose);
    hasher_add_list(&h, sorted);
    arena_free(&scratch);
    return hasher_finish(&h);
}

/* The order in which a source imports is in its text and its summary, so it is left out here. */
digest key_imports(const node *n)
{
    arena scratch = {0};
    digests ids = {0};
    VEC_EACH (e, n->imports)
        VEC_PUSH(&scratch, &ids, e->interface->entry.id);
    digest all = key_set("imports", ids);
    arena_free(&scratch);
    return all;
}

static bool has_relative_input(const command *c)
{
    VEC_EACH (flag, c->setup->flags) {
        if (flag->role >= ROLE_USER_DIR && flag->role <= ROLE_INPUT_FILE &&
            !path_is_absolute(flag->value))
            return true;
    }
    return !path_is_absolute(c->source);
}

static void add_place(hasher *h, const node *n)
{
    const setup *s = n->command.setup;
    const toolchain *t = &n->compiler->toolchain;
    const work *w = n->plan->work;
    bool in_bmi =
        t->family->bmis_hold_paths && node_makes_bmi(n) && has_relative_input(&n->command);
    bool in_object = t->debug_info || setup_has(s, ROLE_COVERAGE) ||
                     setup_has(s, ROLE_SPLIT_DWARF) || n->command.language == LANGUAGE_C_HEADER ||
                     n->command.language == LANGUAGE_CXX_HEADER;
    if (!s->portable && (in_bmi || in_object)) {
        hasher_add(h, s->cwd);
        /* Compilers prefer PWD where it names the same folder through a link. */
        str spelt = env_get(w->request->env, "PWD");
        bool used = str_eq(s->cwd, w->request->cwd) && path_is_absolute(spelt) &&
                    files_stat(w->services->files, spelt).inode == w->request->cwd_inode.inode;
        hasher_add(h, used ? spelt : s->cwd);
    }
    VEC_EACH (e, n->imports) {
        if (t->family->bmis_hold_paths && node_makes_bmi(n) && node_is_header_unit(e->provider))
            hasher_add(h, store_unpacked_dir(w->store));
    }
}

digest key_place(const node *n)
{
    hasher h = hasher_start("place");
    add_place(&h, n);
    return hasher_finish(&h);
}

summary_options key_summary_options(const node *n)
{
    const compiler *c = n->compiler;
    const family *f = c->toolchain.family;
    return (summary_options){.positions = node_emits_positions(n),
                             .contracts = n->features.contracts,
                             .strict = n->features.strict,
                             .shares_counter = f->bmis_hold_counter,
                             .loses_instances = c->toolchain.major < f->emits_instances_from,
                             .loads_all = n->features.loads_all,
                             .bodies_visible = n->features.reads_bodies,
                             .members_inline = toolchain_members_inline(&c->toolchain),
                             .ignores_throwing = !f->bmis_note_throwing,
                             .plain_type_names = !f->type_names_hold_lines,
                             .places_first_only = f->finds_first_declaration};
}

static void add_mode(hasher *h, const node *n)
{
    bool loose = n->compiler->toolchain.debug_info && n->plan->work->settings.loose_lines;
    hasher_add_u64(h, node_is_exact(n) ? 0 : SUMMARY_VERSION * 2U + loose);
}

static hasher start_text(const char *purpose, const node *n)
{
    hasher h = work_key(purpose);
    hasher_add_digest(&h, key_inputs(n));
    hasher_add_digest(&h, n->facts);
    return h;
}

static void add_product(hasher *h, const node *n)
{
    const command *c = &n->command;
    add_place(h, n);
    add_mode(h, n);
    hasher_add_u64(h, c->product);
    arena scratch = {0};
    hasher_add_list(h, toolchain_verbatim(&scratch, &n->compiler->toolchain, c));
    if (toolchain_side_outputs(&scratch, c->setup).len)
        hasher_add(h, c->output);
    arena_free(&scratch);
}

digest key_compile(const node *n)
{
    hasher h = start_text("compile", n);
    add_product(&h, n);
    hasher_add_digest(&h, key_imports(n));
    hasher_add_u64(&h, n->plan->spare && n->imports.len);
    return hasher_finish(&h);
}

digest key_baseline(const node *n)
{
    hasher h = start_text("last result", n);
    add_product(&h, n);
    return hasher_finish(&h);
}

digest key_own_headers(const node *n)
{
    arena scratch = {0};
    hasher h = work_key("own headers");
    hasher_add_digest(&h, key_inputs(n));
    hasher_add(&h, fields_encode(&scratch, &facts_layout, &n->object.inputs));
    arena_free(&scratch);
    return hasher_finish(&h);
}

digest key_names(const node *n)
{
    hasher h = start_text("names", n);
    hasher_add_u64(&h, REACH_VERSION);
    return hasher_finish(&h);
}

digest key_summary(const node *n)
{
    hasher h = start_text("summary", n);
    add_mode(&h, n);
    VEC_EACH (e, n->imports)
        hasher_add(&h, e->interface->entry.summary.traits);
    return hasher_finish(&h);
}

digest key_interface(const node *n, digest text)
{
    const command *c = &n->command;
    hasher h = work_key("interface id");
    add_unit(&h, n);
    add_place(&h, n);
    add_mode(&h, n);
    hasher_add_digest(&h, key_imports(n));
    /* A command that makes only a BMI may make another kind than one that comes with an object. */
    hasher_add_u64(&h, c->product >= PRODUCT_BMI && c->names.wants_output ? c->product : 0);
    hasher_add_digest(&h, text);
    return hasher_finish(&h);
}

digest key_bmi(digest id, digest against)
{
    hasher h = work_key("BMI");
    hasher_add_digest(&h, id);
    hasher_add_digest(&h, against);
    return hasher_finish(&h);
}

digest key_text(const interface *i, digest source, digest facts)
{
    hasher h = work_key("interface text");
    hasher_add_digest(&h, i->setup);
    hasher_add_digest(&h, i->entry.summary.blob);
    hasher_add_digest(&h, source);
    hasher_add_digest(&h, facts);
    VEC_EACH (import, i->imports) {
        hasher_add(&h, (*import)->entry.summary.traits);
        if (node_is_header_unit((*import)->node))
            hasher_add_digest(&h, (*import)->entry.id);
    }
    return hasher_finish(&h);
}

digest key_placed(str path)
{
    hasher h = work_key("placed");
    hasher_add(&h, path);
    return hasher_finish(&h);
}

digest key_variant(digest key, digest difference)
{
    hasher h = work_key("variant");
    hasher_add_digest(&h, key);
    hasher_add_digest(&h, difference);
    return hasher_finish(&h);
}

digest key_observed(digest setup_key, str path)
{
    hasher h = work_key("observed");
    hasher_add_digest(&h, setup_key);
    hasher_add(&h, path);
    return hasher_finish(&h);
}

digest key_held(const node *n, str object)
{
    hasher h = work_key("held");
    hasher_add_digest(&h, key_interface(n, n->source_key));
    hasher_add(&h, n->command.setup->cwd);
    hasher_add(&h, object);
    return hasher_finish(&h);
}

digest key_extent(digest object, str base_name)
{
    hasher h = work_key("last line");
    hasher_add_digest(&h, object);
    hasher_add(&h, base_name);
    return hasher_finish(&h);
}

digest key_setup(const node *n)
{
    hasher h = work_key("unit's setup");
    add_unit(&h, n);
    return hasher_finish(&h);
}

digest key_meaning(const node *n, digest summary_digest)
{
    hasher h = work_key("meaning");
    hasher_add_digest(&h, digest_is_set(summary_digest) ? summary_digest : n->source_key);
    if (!digest_is_set(summary_digest))
        hasher_add_digest(&h, n->facts);
    VEC_EACH (flag, n->command.setup->flags) {
        if (flag->role == ROLE_OTHER)
            hasher_add_list(&h, flag->words);
    }
    VEC_EACH (e, n->imports) {
        if (!stdlib_has_module(e->provider->unit.name))
            hasher_add_digest(&h, e->interface->entry.meaning);
    }
    return hasher_finish(&h);
}

digest key_bmi_file(digest content)
{
    hasher h = work_key("BMI file");
    hasher_add_digest(&h, content);
    return hasher_finish(&h);
}
