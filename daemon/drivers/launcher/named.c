#include "daemon/drivers/launcher/named.h"

#include "base/path.h"
#include "daemon/drivers/build/database.h"
#include "daemon/engine/bmi_store.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/engine.h"
#include "daemon/engine/interface.h"
#include "daemon/engine/placing.h"
#include "daemon/graph/keys.h"
#include "daemon/reuse/basis.h"
#include "daemon/summary/sight.h"
#include "daemon/toolchain/mapping.h"

/* Release 0.1 wrote this line and a command in place of the BMI of a partition that it spared. */
#define PLACEHOLDER "bmi: nothing imported this partition; compile its importers through bmi\n"

/* What is known of one of the build system's files. */
typedef struct named_file {
    node *node;
    bmi_entry entry;
    placed_entry placed;
    bool opaque;
} named_file;

typedef struct named {
    node *root;
    str own_name; /* of the module, if the source is itself a BMI */
    map files;    /* `named_file *` by name, or by path where they have none */
    map by_name;  /* `module_file *`: what the command line says */
    bool missing;
    VEC(command_entry) placeholders; /* the commands in those that were met */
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

/* Where the file is not ours, we learn what we can from its bytes. */
static void identify(named *x, named_file *f)
{
    enum { LARGEST_PLACEHOLDER = 4 << 20 };
    node *n = f->node;
    const work *w = n->plan->work;
    arena *a = &n->arena;
    digest content = {0};
    x->missing |= !files_digest(w->services->files, n->path, &content);
    if (x->missing || placing_find(w, a, n->path, content, &f->placed, &f->entry))
        return;
    f->entry = (bmi_entry){.blob = content};
    f->placed = (placed_entry){0};
    arena scratch = {0};
    str bytes = {0};
    bool read = (family_of(x)->read_imports ||
                 files_stat(w->services->files, n->path).size < LARGEST_PLACEHOLDER) &&
                files_read(w->services->files, &scratch, n->path, &bytes, NULL, NULL);
    f->opaque = !read || !family_of(x)->read_imports;
    command_entry entry;
    if (read && str_skip(&bytes, S(PLACEHOLDER))) {
        x->missing = true;
        if (fields_decode(a, &command_layout, str_copy(a, bytes), &entry))
            VEC_PUSH(a, &x->placeholders, entry);
    } else if (!f->opaque) {
        module_files imports = family_of(x)->read_imports(a, bytes);
        VEC_EACH (import, imports)
            VEC_PUSH(a, &f->entry.imports, (bmi_import_entry){import->name, import->path});
    }
    arena_free(&scratch);
}

static named_file *file_of(const named *x, const node *n)
{
    return map_get(&x->files, n->unit.name.len ? n->unit.name : n->named_bmi);
}

/* Its id holds only above the imports that it was put in place with. */
static void give_interface(named *x, node *n)
{
    named_file *f = file_of(x, n);
    arena *a = &n->arena;
    node_see_imports(n);
    VEC_EACH (e, n->imports)
        x->missing |= !e->interface;
    if (x->missing)
        return;
    interface_entry *entry = &f->placed.interface;
    if (!digest_is_set(entry->id))
        f->entry.interface = *entry = interface_of_blob(n, f->entry.blob, f->entry.blob);
    else if (!digest_eq(entry->below, key_imports(n)))
        entry->id = key_variant(entry->id, key_imports(n));
    n->object.entry = (result_entry){.interface = *entry, .sights = SIGHT_OF_CODE};
    interface *i = interface_new(n, a, entry);
    i->setup = f->entry.setup;
    i->source = f->entry.source;
    i->directory = f->placed.cwd.len ? f->placed.cwd : i->directory;
    i->facts = f->placed.facts;
    i->opaque = f->opaque;
    i->basis = basis_key(i, NULL);
    bmi_query q = {.interface = i, .imports = NEW_ARRAY(a, const bmi *, i->imports.len)};
    for (size_t k = 0; k < i->imports.len; k++)
        q.imports[k] = i->imports.at[k]->own;
    i->own = bmi_new(&q, a, &f->entry, n->named_bmi);
    schedule_give(n, i);
}

static node *add_file(named *x, str name, str path, nodes *unread)
{
    plan *p = x->root->plan;
    named_file *f = map_get(&x->files, name.len ? name : path);
    if (f)
        return f->node;
    f = NEW(&p->arena, named_file);
    node *n = f->node = plan_add_blank(p);
    n->command.setup = x->root->command.setup;
    n->command.language =
        !name.len || unit_name_is_header(name) ? LANGUAGE_USER_HEADER_UNIT : LANGUAGE_BMI;
    n->compiler = x->root->compiler;
    n->features = x->root->features;
    n->unit.name = name;
    n->named_bmi = path;
    n->path = locate(x, &p->arena, path);
    n->stage = STAGE_LINKED;
    map_put(&x->files, name.len ? name : path, f);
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
        identify(x, file_of(x, n));
        VEC_EACH (import, file_of(x, n)->entry.imports) {
            str found = path_of_indirect(x, import);
            x->missing |= !found.len;
            if (found.len)
                discover_edge(n, NULL, add_file(x, import->name, found, &unread));
        }
    }
    nodes order = nodes_in_order(unread, &top->arena);
    VEC_EACH (n, order) {
        if (!(*n)->interface)
            give_interface(x, *n);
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

static void offer_listed(void *arg)
{
    named *x = arg;
    VEC_EACH (file, x->root->command.names.files)
        offer(x, file->name, file->path);
}

void named_offer(node *n, map *known)
{
    named x = {.root = n, .files = *known};
    task_offload(offer_listed, &x);
    *known = x.files;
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
            if (str_ends(entry->name, suffix) && !str_eq(name, x->own_name) &&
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
        x->own_name = file_of(x, source)->entry.name;
    }
    VEC_EACH (import, n->unit.imports) {
        str path = import->kind == IMPORT_NAMED ? path_by_name(x, import->name) : S("");
        if (path.len)
            discover_edge(n, import, add_with_imports(x, import->name, path));
    }
    MAP_EACH (entry, &x->files)
        opaque |= ((named_file *)entry->value)->opaque;
    if (opaque)
        offer_everything(x);
}

typedef struct search {
    named *named;
    str name;
    node *found;
} search;

static void find(void *arg)
{
    search *f = arg;
    str path = path_by_name(f->named, f->name);
    if (path.len && is_file(f->named, path))
        f->found = add_with_imports(f->named, f->name, path);
}

/* For the imports that only the compiler sees. Header units are all on offer from the start. */
static node *find_provider(plan *p, node *importer, const unit_import *import, error *err)
{
    (void)importer;
    (void)err;
    search f = {p->context, import->name, NULL};
    if (import->kind == IMPORT_NAMED)
        task_offload(find, &f);
    return f.named->missing ? NULL : f.found;
}

typedef struct parsing {
    work *work;
    str cwd;
    strs words;
    arena arena;
    command command;
    bool ok;
} parsing;

static void parse(void *arg)
{
    parsing *r = arg;
    work *w = r->work;
    command *c = &r->command;
    command_reader reader = database_reader(w, false);
    command_parse(&r->arena, r->words, r->cwd, w->request->env, &reader, c);
    r->ok = !c->foreign && c->source.len;
    if (r->ok && w->settings.base_dir.len)
        command_make_portable(&r->arena, c, w->settings.base_dir);
}

static bool read_command(plan *p, str cwd, strs words, command *c)
{
    parsing r = {.work = p->work, .cwd = cwd, .words = words};
    if (words.len)
        task_offload(parse, &r);
    arena_adopt(&p->arena, &r.arena);
    *c = r.command;
    return r.ok;
}

/* Other compiles may be reading the file, so one that will not do is left as it is, and the command
 * that made it makes another for the store. */
static const node *source_of(plan *p, node *file)
{
    const named *x = p->context;
    const placed_entry *placed = &file_of(x, file)->placed;
    command c;
    if (node_is_header_unit(file) || !read_command(p, placed->cwd, placed->words, &c))
        return NULL;
    c.names.repository = x->root->command.names.repository;
    node *n = plan_add(p, &c);
    n->unit = (unit){.kind = UNIT_INTERFACE, .name = file->unit.name};
    n->source = placed->source;
    return n->compiler->problem.len ? NULL : n;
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
    n->bmi_read = true;
    return path.len || !family_of(x)->mapper_names_bmis;
}

static named *plan_once(work *w, const command *c)
{
    static const plan_host host = {
        .provider = find_provider, .source_of = source_of, .names_bmis = true};
    named *x = NEW(&w->arena, named);
    plan *p = engine_plan(w, &host, x);
    p->launched = true;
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
    if (x->missing)
        return x;
    n->indexed = c->language == LANGUAGE_CXX && path_is_under(n->path, w->root);
    discover_units(p, (nodes){&n, 1, 0});
    if (n->problem.len || !set_output(x))
        return NULL;
    task_offload(offer_imports, x);
    n->stage = STAGE_LINKED;
    return x;
}

/* A placeholder's command makes the real BMI, and leaves the object as it is. */
static node *plan_at_depth(work *w, const command *c, unsigned depth)
{
    enum { MOST_DEPTH = 64 };
    named *x = plan_once(w, c);
    bool replaced = false;
    for (size_t i = 0; x && i < x->placeholders.len && depth < MOST_DEPTH; i++) {
        const command_entry *entry = &x->placeholders.at[i];
        command its;
        node *n = read_command(x->root->plan, entry->cwd, entry->words, &its)
                      ? plan_at_depth(w, &its, depth + 1)
                      : NULL;
        if (n) {
            n->intermediate = true;
            replaced |= schedule_run(n->plan, (nodes){&n, 1, 0});
        }
    }
    if (!replaced)
        return x && !x->missing ? x->root : NULL;
    task_offload(work_sync, w);
    return plan_at_depth(w, c, depth + 1);
}

node *named_plan(work *w, const command *c)
{
    return plan_at_depth(w, c, 0);
}
