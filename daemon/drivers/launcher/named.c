#include "daemon/drivers/launcher/named.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/drivers/launcher/placeholder.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/jobs.h"
#include "daemon/engine/schedule.h"
#include "daemon/graph/keys.h"
#include "daemon/reuse/observers.h"
#include "daemon/toolchain/mapping.h"

typedef struct named {
    node *root;
    map files;            /* nodes by name, or by path where they have none */
    map by_name;          /* `module_file *`: what the command line says */
    const map *stand_ins; /* may be NULL */
    bool missing;
    strs placeholders; /* absolute paths of those met */
    placeholder_state before;
} named;

static const family *family_of(const named *x)
{
    return x->root->compiler->toolchain.family;
}

static str locate(const named *x, arena *a, str path)
{
    const command *c = &x->root->command;
    return path_join(a, c->setup->cwd, path_join(a, c->names.repository, path));
}

static bool is_file(const named *x, str path)
{
    return files_stat(x->root->plan->work->services->files, locate(x, &x->root->arena, path))
               .kind == FILE_REGULAR;
}

/* Where the command line puts a module's BMI, or the empty string. */
static str path_by_name(const named *x, str name)
{
    arena *a = &x->root->arena;
    const module_file *file = map_get(&x->by_name, name);
    if (file)
        return file->path;
    if (x->root->command.names.defaults)
        return mapping_default_file(a, name);
    str base =
        str_concat(a, str_replace(a, name, S(":"), S("-")), str_of(family_of(x)->bmi_suffix));
    VEC_EACH (dir, x->root->command.names.prebuilt_dirs) {
        if (is_file(x, path_join(a, *dir, base)))
            return path_join(a, *dir, base);
    }
    return S("");
}

/* Sets the node's `bmi`. Where the file is not ours, we learn what we can from its bytes. */
static void identify(named *x, node *n)
{
    const work *w = n->plan->work;
    arena *a = &n->arena;
    digest content;
    if (digest_is_set(n->bmi.blob))
        return;
    if (!files_digest(w->services->files, n->path, &content)) {
        x->missing = true;
        return;
    }
    placeholder_note_reader(n);
    if (work_get(w, a, STORE_LOCAL, key_bmi_file(content), &bmi_layout, &n->bmi)) {
        observed_entry file;
        if (observers_find_file(n, &file))
            n->text_summary = file.summary;
        return;
    }
    n->bmi = (bmi_entry){.blob = content, .interface = content};
    n->opaque = !family_of(x)->read_imports;
    if (placeholder_is_at(w, n->path))
        strs_push(&x->root->arena, &x->placeholders, n->path);
    arena scratch = {0};
    str bytes;
    n->opaque = n->opaque || !files_read(w->services->files, &scratch, n->path, &bytes, NULL, NULL);
    if (!n->opaque) {
        module_files imports = family_of(x)->read_imports(a, bytes);
        VEC_EACH (import, imports)
            VEC_PUSH(a, &n->bmi.imports, (bmi_import_entry){import->name, import->path});
    }
    arena_free(&scratch);
}

static node *add_file(named *x, str name, str path, nodes *unread)
{
    plan *p = x->root->plan;
    node *n = map_get(&x->files, name.len ? name : path);
    if (n)
        return n;
    n = plan_add_blank(p);
    n->command.setup = x->root->command.setup;
    n->command.language =
        !name.len || unit_name_is_header(name) ? LANGUAGE_USER_HEADER_UNIT : LANGUAGE_BMI;
    n->compiler = x->root->compiler;
    n->features = x->root->features;
    n->unit.name = name;
    const node *stand_in = x->stand_ins && name.len ? map_get(x->stand_ins, name) : NULL;
    if (stand_in) {
        n->bmi = stand_in->bmi;
        path = jobs_bmi_path(stand_in, &p->arena);
    }
    n->named_bmi = path;
    n->path = locate(x, &p->arena, path);
    n->stage = STAGE_LINKED;
    n->wanted = n->has_bmi = true;
    n->outcome = OUTCOME_CURRENT;
    map_put(&x->files, name.len ? name : path, n);
    VEC_PUSH(&p->arena, unread, n);
    return n;
}

/* GCC opens an indirect import by the path in the importer's BMI; Clang prefers the command's. */
static str path_of_indirect(const named *x, const bmi_import_entry *import)
{
    str given = family_of(x)->mapper_names_bmis ? S("") : path_by_name(x, import->name);
    return given.len ? given : import->path;
}

static node *add_with_imports(named *x, str name, str path)
{
    nodes unread = {0};
    node *top = add_file(x, name, path, &unread);
    for (size_t i = 0; i < unread.len; i++) {
        node *n = unread.at[i];
        identify(x, n);
        VEC_EACH (import, n->bmi.imports) {
            str found = path_of_indirect(x, import);
            x->missing |= !found.len;
            if (found.len)
                discover_edge(n, NULL, add_file(x, import->name, found, &unread));
        }
    }
    nodes order = nodes_in_order(unread, &top->arena);
    VEC_EACH (n, order) {
        (*n)->closure = key_closure(*n);
        (*n)->published = true;
        observers_look_below(*n);
    }
    return top;
}

static void offer(named *x, str name, str path)
{
    if (is_file(x, path) && !str_eq(locate(x, &x->root->arena, path), x->root->bmi_output))
        discover_edge(x->root, NULL, add_with_imports(x, name, path));
}

/* These can be read with no import that names them. */
static void offer_unasked(void *arg)
{
    named *x = arg;
    const command *c = &x->root->command;
    VEC_EACH (path, c->names.nameless) {
        x->missing |= !is_file(x, *path);
        offer(x, S(""), *path);
    }
    VEC_EACH (file, c->names.files) {
        if (family_of(x)->mapper_names_bmis && unit_name_is_header(file->name))
            offer(x, file->name, file->path);
    }
}

/* What a BMI of unknown make imports could be any of those on offer. */
static void offer_everything(named *x)
{
    node *n = x->root;
    str suffix = str_of(family_of(x)->bmi_suffix);
    MAP_EACH (entry, &x->by_name)
        offer(x, entry->key, ((module_file *)entry->value)->path);
    VEC_EACH (dir, n->command.names.prebuilt_dirs) {
        file_entries entries = {0};
        files_list(n->plan->work->services->files, &n->arena, locate(x, &n->arena, *dir), &entries);
        VEC_EACH (entry, entries) {
            str name = str_replace(&n->arena, path_without_extension(entry->name), S("-"), S(":"));
            if (str_ends(entry->name, suffix) && !str_eq(name, n->bmi.name) &&
                !str_eq(name, n->unit.name))
                offer(x, name, path_join(&n->arena, *dir, entry->name));
        }
    }
}

static void offer_imports(void *arg)
{
    named *x = arg;
    node *n = x->root;
    bool opaque = false;
    if (n->command.language == LANGUAGE_BMI) {
        /* The source is a BMI: it stands for its own text, and needs all that it imports. */
        const node *source = add_with_imports(x, S(""), n->command.source);
        VEC_EACH (e, source->imports)
            discover_edge(n, NULL, e->provider);
        n->bmi.name = source->bmi.name;
    }
    VEC_EACH (import, n->unit.imports) {
        str path = import->kind == IMPORT_NAMED ? path_by_name(x, import->name) : S("");
        if (path.len)
            discover_edge(n, import, add_with_imports(x, import->name, path));
    }
    MAP_EACH (entry, &x->files)
        opaque |= ((node *)entry->value)->opaque;
    if (opaque)
        offer_everything(x);
    x->before = placeholder_begin(n);
}

typedef struct finding {
    named *named;
    str name;
    node *found;
} finding;

static void find(void *arg)
{
    finding *f = arg;
    str path = path_by_name(f->named, f->name);
    if (path.len && is_file(f->named, path))
        f->found = add_with_imports(f->named, f->name, path);
}

/* For the imports that only the compiler sees. Header units are all on offer from the start. */
static node *find_provider(plan *p, node *importer, const unit_import *import, error *err)
{
    (void)importer;
    (void)err;
    finding f = {p->context, import->name, NULL};
    if (import->kind == IMPORT_NAMED)
        task_offload(find, &f);
    return f.found;
}

static bool set_output(named *x)
{
    node *n = x->root;
    const bmi_names *names = &n->command.names;
    str path = family_of(x)->mapper_names_bmis ? path_by_name(x, n->unit.name) : names->output;
    if (!node_makes_bmi(n))
        return !names->wants_output;
    if (!path.len)
        path = family_of(x)->unasked_bmi(&n->arena, &n->compiler->toolchain, &n->command);
    if (path.len)
        n->bmi_output = locate(x, &n->arena, path);
    return path.len || !family_of(x)->mapper_names_bmis;
}

static named *plan_once(work *w, const command *c, const map *stand_ins)
{
    static const plan_host host = {.provider = find_provider, .names_bmis = true};
    named *x = NEW(&w->arena, named);
    plan *p = plan_new(w, &host, x);
    p->launched = true;
    x->stand_ins = stand_ins;
    x->files.arena = x->by_name.arena = &p->arena;
    node *n = x->root = plan_add(p, c);
    if (n->compiler->problem.len)
        return NULL;
    /* The first line of a mapping file counts, and the last of Clang's options. */
    VEC_EACH (file, c->names.files) {
        if (!family_of(x)->mapper_names_bmis || !map_get(&x->by_name, file->name))
            map_put(&x->by_name, file->name, file);
    }
    if (c->names.nameless.len || family_of(x)->mapper_names_bmis)
        task_offload(offer_unasked, x);
    n->indexed = c->language == LANGUAGE_CXX && path_is_under(n->path, w->root);
    discover_units(p, (nodes){&n, 1, 0});
    if (n->problem.len || !set_output(x))
        return NULL;
    task_offload(offer_imports, x);
    n->stage = STAGE_LINKED;
    return x;
}

/* Makes the real BMI, and leaves the object as it is. */
static bool replace_placeholder(work *w, str path, unsigned depth);

static node *plan_at_depth(work *w, const command *c, const map *stand_ins, unsigned depth)
{
    enum { MOST_DEPTH = 64 };
    named *x = plan_once(w, c, stand_ins);
    if (x && x->placeholders.len && depth < MOST_DEPTH) {
        VEC_EACH (path, x->placeholders)
            replace_placeholder(w, *path, depth + 1);
        task_offload(work_sync, w);
        x = plan_once(w, c, stand_ins);
    }
    return x && !x->missing && !x->placeholders.len ? x->root : NULL;
}

static bool replace_placeholder(work *w, str path, unsigned depth)
{
    command c;
    node *n = placeholder_command(w, path, &c) ? plan_at_depth(w, &c, NULL, depth) : NULL;
    if (!n)
        return false;
    n->borrowed = true;
    n->bmi_optional = false;
    n->plan->unobserved = true;
    return schedule_run(n->plan, (nodes){&n, 1, 0});
}

node *named_plan(work *w, const command *c)
{
    return plan_at_depth(w, c, NULL, 0);
}

node *named_plan_with(work *w, const command *c, const map *stand_ins)
{
    return plan_at_depth(w, c, stand_ins, 0);
}

bool named_finish(node *n, error *err)
{
    const named *x = n->plan->context;
    return placeholder_finish(n, x->before, err);
}
