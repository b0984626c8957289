#include "daemon/drivers/build/editor.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/config/compdb.h"
#include "daemon/engine/bmi_store.h"
#include "daemon/toolchain/response.h"

#include <stdlib.h>
#include <unistd.h>

typedef struct editing {
    const project *project;
    arena arena;
    str dir;
    const bmi **bmis; /* those that there are, by a node's index */
    bool *behind;     /* likewise: it lacks some, and so has a list of earlier ones */
} editing;

static str list_of(const node *n, arena *a)
{
    return str_concat(a, node_output(n, a), S(".modmap"));
}

static strs words_for(const editing *e, const node *n, arena *a)
{
    const command *c = &n->command;
    strs words = {0};
    strs_append(a, &words, c->setup->driver);
    strs_append(a, &words, setup_words(a, c->setup, 0));
    if (n->compiler->cxx)
        strs_append(a, &words, n->compiler->toolchain.family->editor_flags(a, &n->unit, e->dir));
    if (e->behind[n->index])
        strs_push(a, &words, str_concat(a, S("@"), list_of(n, a)));
    strs_push(a, &words, S("-c"));
    strs_push(a, &words, c->source);
    strs_push(a, &words, S("-o"));
    strs_push(a, &words, c->output);
    return words;
}

static bool is_listed(const node *n)
{
    return !n->intermediate && !n->compiler->problem.len;
}

/* Formatting a large database takes longer than all the rest of a small rebuild, so its digest is
 * stored under all that it is made from. */
static void write_database(editing *e)
{
    const project *p = e->project;
    arena *a = &e->arena;
    const work *w = p->work;
    hasher h = work_key("compilation database");
    hasher_add(&h, w->root);
    hasher_add(&h, p->build_dir);
    hasher_add_list(&h, p->cxx->driver);
    hasher_add_list(&h, w->settings.cc);
    VEC_EACH (n, p->plan->nodes) {
        hasher_add_digest(&h, (*n)->compiler->key);
        hasher_add(&h, (*n)->command.output);
        hasher_add_u64(&h, (*n)->unit.kind * 2U + e->behind[(*n)->index]);
    }
    digest key = hasher_finish(&h);
    str path = path_join(a, p->build_dir, S("compile_commands.json"));
    str stored;
    digest content;
    if (store_get(w->view, a, STORE_LOCAL, key, &stored) &&
        files_digest(w->services->files, path, &content) && str_eq(stored, digest_str(&content)))
        return;
    compdb entries = {0};
    VEC_EACH (each, p->plan->nodes) {
        const node *n = *each;
        if (is_listed(n))
            VEC_PUSH(a, &entries,
                     (compdb_entry){n->command.setup->cwd, n->path, node_output(n, a),
                                    words_for(e, n, a), S("")});
    }
    str text = compdb_format(a, entries);
    content = digest_of(text);
    if (work_update(w, path, text, NULL))
        store_put(w->view, STORE_LOCAL, (store_label){S("database"), w->root}, key,
                  digest_str(&content), NULL);
}

static bool is_read_by_editors(const node *n)
{
    return !n->compiler->problem.len && n->compiler->toolchain.family->editors_read_bmis &&
           !node_is_header_unit(n);
}

static str link_of(editing *e, const node *n)
{
    arena *a = &e->arena;
    str suffix = str_of(n->compiler->toolchain.family->bmi_suffix);
    return path_join(a, e->dir,
                     str_concat(a, str_replace(a, n->unit.name, S(":"), S("-")), suffix));
}

static void link_bmi(editing *e, const node *n, const bmi *b)
{
    arena *a = &e->arena;
    const char *link = str_c(a, link_of(e, n));
    str target = jobs_bmi_path(n, b, a);
    if (file_links_to(str_of(link), target) && access(link, F_OK) == 0)
        return;
    store_unpack(n->plan->work->local_view, b->entry.blob,
                 str_of(n->compiler->toolchain.family->bmi_suffix), NULL);
    unlink(link);
    if (symlink(str_c(a, target), link) != 0 && work_make_dirs(n->plan->work, e->dir))
        (void)!symlink(str_c(a, target), link);
}

/* Writes the options that name the BMIs to which the links lead now. */
static bool write_list(editing *e, str path)
{
    arena *a = &e->arena;
    strs words = {0};
    VEC_EACH (n, e->project->plan->nodes) {
        if (!(*n)->imported || !is_read_by_editors(*n))
            continue;
        char *target = realpath(str_c(a, link_of(e, *n)), NULL);
        if (target)
            strs_push(a, &words,
                      (*n)->compiler->toolchain.family->editor_flag_for(a, (*n)->unit.name,
                                                                        str_of(target)));
        free(target);
    }
    return words.len && work_write(e->project->work, path, response_join(a, words), false, NULL);
}

/* A spared unit may import BMIs that no compile has needed since. It keeps the earlier set, which
 * is equal in all that it reaches. Units that fall behind together share one file. */
static void keep_earlier_sets(editing *e)
{
    arena *a = &e->arena;
    str first = {0};
    VEC_EACH (each, e->project->plan->nodes) {
        const node *n = *each;
        if (!is_listed(n) || !n->imports.len || !is_read_by_editors(n))
            continue;
        bool lacks = false;
        VEC_EACH (import, n->imports)
            lacks |= !e->bmis[import->provider->index];
        str path = list_of(n, a);
        bool has_list = access(str_c(a, path), F_OK) == 0;
        if (!lacks && has_list)
            file_remove(path);
        else if (lacks && !has_list && first.len && link(str_c(a, first), str_c(a, path)) == 0)
            has_list = true;
        else if (lacks && !has_list && (has_list = write_list(e, path)))
            first = path;
        e->behind[n->index] = lacks && has_list;
    }
}

static void update(void *arg)
{
    const project *p = arg;
    editing e = {.project = p};
    arena *a = &e.arena;
    e.dir = path_join(a, p->build_dir, S("bmi.dir"));
    e.behind = NEW_ARRAY(a, bool, p->plan->nodes.len);
    bool wanted = false;
    VEC_EACH (n, p->plan->nodes)
        wanted |= (*n)->imported && is_read_by_editors(*n);
    if (wanted) {
        e.bmis = bmi_store_survey(p->plan, a);
        keep_earlier_sets(&e);
    }
    write_database(&e);
    VEC_EACH (n, p->plan->nodes) {
        if (wanted && e.bmis[(*n)->index] && is_read_by_editors(*n))
            link_bmi(&e, *n, e.bmis[(*n)->index]);
    }
    arena_free(a);
}

void editor_update(void *arg)
{
    project *p = arg;
    if (!p->from_database)
        task_offload(update, p);
}
