#include "daemon/drivers/launcher/repository.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/engine/bmis.h"
#include "daemon/toolchain/mapping.h"
#include "daemon/toolchain/stdlib.h"

#include <errno.h>
#include <unistd.h>

#define FOLDER "gcm.cache"
#define SUFFIX ".gcm"

bool repository_is_used(const node *n)
{
    return n->command.modules_flag && n->compiler->toolchain.family->mapper_names_bmis &&
           !env_get(n->plan->work->request->env, "BMI_STAMP").len;
}

str repository_bmi(const node *n, arena *a, str name)
{
    str dir = path_join(a, n->command.setup->cwd, S(FOLDER));
    return path_join(a, dir, mapping_default_file(a, name));
}

/* Undoes mapping_default_file. */
static str header_of(arena *a, str file)
{
    str name = str_concat(a, S("/"), str_head(file, file.len - S(SUFFIX).len));
    while (str_has(name, S("/,,/")))
        name = str_replace(a, name, S("/,,/"), S("/../"));
    return str_skip(&name, S("/,/")) ? str_concat(a, S("./"), name) : name;
}

bool repository_adopt(const work *w, arena *a, command *c)
{
    str top = path_join(a, c->setup->cwd, S(FOLDER));
    module_files headers = {0};
    strs dirs = {0};
    strs_push(a, &dirs, S(""));
    for (size_t i = 0; i < dirs.len; i++) {
        file_entries entries = {0};
        files_list(w->services->files, a, i ? path_join(a, top, dirs.at[i]) : top, &entries);
        VEC_EACH (entry, entries) {
            if (entry->kind == FILE_FOLDER && !entry->is_link) {
                strs_push(a, &dirs, path_join(a, dirs.at[i], entry->name));
            } else if (i > 0 && str_ends(entry->name, S(SUFFIX))) {
                str name = header_of(a, path_join(a, dirs.at[i], entry->name));
                VEC_PUSH(a, &headers, (module_file){name, mapping_default_file(a, name)});
            }
        }
    }
    if (headers.len)
        c->names =
            (bmi_names){.given = true, .files = headers, .repository = S(FOLDER), .defaults = true};
    return headers.len > 0;
}

static void remove_links_to(const work *w, arena *a, str dir, str target)
{
    file_entries entries = {0};
    files_list(w->services->files, a, dir, &entries);
    VEC_EACH (entry, entries) {
        if (entry->is_link && file_links_to(path_join(a, dir, entry->name), target))
            file_remove(path_join(a, dir, entry->name));
    }
}

typedef struct linking {
    const node *node;
    arena arena;
    bmi_set set;
} linking;

/* A BMI of ours names its imports by their digests. A link that cannot be made is no loss to us,
 * and the plain compiler would name the missing file. */
static void link_imports(void *arg)
{
    linking *l = arg;
    const node *n = l->node;
    arena *a = &l->arena;
    str dir = path_dir(n->bmi_output);
    VEC_EACH (i, l->set.all) {
        const node *import = (*i)->node;
        str stored = jobs_bmi_path(import, bmi_in(&l->set, *i), a);
        str link = path_join(a, dir, path_base(stored));
        bool has_own_file = !node_is_header_unit(import) && !stdlib_has_module(import->unit.name);
        str target = has_own_file ? mapping_default_file(a, import->unit.name) : stored;
        if (file_links_to(link, target))
            continue;
        remove_links_to(n->plan->work, a, dir, target);
        file_remove(link);
        if (symlink(str_c(a, target), str_c(a, link)) != 0 && errno != EEXIST)
            break;
    }
}

void repository_link_imports(const node *n)
{
    linking l = {.node = n};
    str problem;
    if (bmis_need(n->plan, &l.arena, n->interface->imports,
                  n->interface->pinned ? GRADE_WHOLE : GRADE_ANY, &l.set, &problem))
        task_offload(link_imports, &l);
    arena_free(&l.arena);
}
