#include "daemon/drivers/build/editor.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/config/compdb.h"
#include "daemon/engine/jobs.h"

#include <unistd.h>

static strs words_for(const node *n, arena *a, str bmi_dir)
{
    const command *c = &n->command;
    strs words = {0};
    strs_append(a, &words, c->setup->driver);
    strs_append(a, &words, setup_words(a, c->setup, 0));
    if (n->compiler->cxx)
        strs_append(a, &words, n->compiler->toolchain.family->editor_flags(a, &n->unit, bmi_dir));
    strs_push(a, &words, S("-c"));
    strs_push(a, &words, c->source);
    strs_push(a, &words, S("-o"));
    strs_push(a, &words, c->output);
    return words;
}

static bool is_listed(const node *n)
{
    return !n->borrowed && !n->compiler->problem.len;
}

/* Formatting a large database takes longer than all the rest of a small rebuild, so its digest is
 * stored under all that it is made from. */
static void write_database(const project *p, arena *a, str bmi_dir)
{
    const work *w = p->work;
    hasher h = work_key("compilation database");
    hasher_add(&h, w->root);
    hasher_add(&h, p->build_dir);
    hasher_add_list(&h, p->cxx->driver);
    hasher_add_list(&h, w->settings.cc);
    VEC_EACH (n, p->plan->nodes) {
        hasher_add_digest(&h, (*n)->compiler->key);
        hasher_add(&h, (*n)->command.output);
        hasher_add_u64(&h, (*n)->unit.kind);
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
                                    words_for(n, a, bmi_dir), S("")});
    }
    str text = compdb_format(a, entries);
    content = digest_of(text);
    if (work_update(w, path, text, NULL))
        store_put(w->view, STORE_LOCAL, (store_label){S("database"), w->root}, key,
                  digest_str(&content), NULL);
}

static void link_bmi(const node *n, arena *a, str dir)
{
    str suffix = str_of(n->compiler->toolchain.family->bmi_suffix);
    str name = str_concat(a, str_replace(a, n->unit.name, S(":"), S("-")), suffix);
    const char *link = str_c(a, path_join(a, dir, name));
    str bmi = jobs_bmi_path(n, a);
    if (file_links_to(str_of(link), bmi) && access(link, F_OK) == 0)
        return;
    /* A BMI that only a server holds is not worth a download. */
    store_unpack(n->plan->work->local_view, n->bmi.blob, suffix, NULL);
    unlink(link);
    if (symlink(str_c(a, bmi), link) != 0 && work_make_dirs(n->plan->work, dir))
        (void)!symlink(str_c(a, bmi), link);
}

static void update(void *arg)
{
    const project *p = arg;
    arena scratch = {0};
    str dir = path_join(&scratch, p->build_dir, S("bmi.dir"));
    write_database(p, &scratch, dir);
    VEC_EACH (n, p->plan->nodes) {
        if ((*n)->has_bmi && (*n)->imported && !node_is_header_unit(*n) &&
            (*n)->compiler->toolchain.family->editors_read_bmis)
            link_bmi(*n, &scratch, dir);
    }
    arena_free(&scratch);
}

void editor_update(void *arg)
{
    project *p = arg;
    if (!p->from_database)
        task_offload(update, p);
}
