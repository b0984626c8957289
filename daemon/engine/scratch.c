#include "daemon/engine/scratch.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/engine/jobs.h"

#include <dirent.h>
#include <sys/statvfs.h>

enum { LITTLE_ROOM = 64 << 20 };

static str suffix_of(const node *n)
{
    return str_of(n->compiler->toolchain.family->bmi_suffix);
}

static str stem_of(const node *n)
{
    return path_without_extension(path_base(n->path));
}

bool scratch_give_way(scratch *s, const node *n)
{
    s->in_place = n->command.output.len && !n->intermediate;
    if (s->in_place)
        s->object = n->command.output;
    return s->in_place;
}

scratch scratch_open_for_bmi(const node *n, arena *a)
{
    scratch s = {.folder = work_scratch(n->plan->work, a, "")};
    file_make_dirs(s.folder, 0777, NULL);
    /* Clang 19 writes the name of the BMI's file into the object, so only its folder may vary. */
    if (node_makes_bmi(n))
        s.bmi = str_concat(a, path_join(a, s.folder, stem_of(n)), suffix_of(n));
    return s;
}

scratch scratch_open(const node *n, arena *a, bool in_place)
{
    const command *c = &n->command;
    scratch s = scratch_open_for_bmi(n, a);
    if (c->output.len && !n->intermediate)
        work_make_dirs(n->plan->work, path_dir(path_join(a, c->setup->cwd, c->output)));
    /* The folder's name is unique, and so shows wherever the object's name has gone. */
    str unique = path_join(a, s.folder, path_base(s.folder));
    if (!(in_place && scratch_give_way(&s, n)) && c->product < PRODUCT_NOTHING)
        s.object = str_concat(a, unique, S(".o"));
    if (c->language != LANGUAGE_BMI)
        s.depfile = str_concat(a, unique, S(".d"));
    return s;
}

void scratch_close(const scratch *s)
{
    if (s->folder.len)
        file_remove_tree(s->folder);
}

bool scratch_disk_is_full(const work *w)
{
    arena a = {0};
    struct statvfs disk;
    bool full = statvfs(str_c(&a, store_scratch_dir(w->store)), &disk) == 0 &&
                (uint64_t)disk.f_bavail * disk.f_frsize < LITTLE_ROOM;
    arena_free(&a);
    return full;
}

bool scratch_is_complete(const scratch *s, const node *n, arena *a)
{
    struct stat st;
    return (!s->object.len || file_stat(path_join(a, n->command.setup->cwd, s->object), &st)) &&
           (!s->bmi.len || file_stat(s->bmi, &st));
}

static bool has_stray_file(const scratch *s, arena *a)
{
    DIR *folder = opendir(str_c(a, s->folder));
    bool stray = false;
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        str name = str_of(entry->d_name);
        str path = path_join(a, s->folder, name);
        /* A compiler that is told of a BMI may put a temporary file beside it. */
        stray |= !str_is(name, ".") && !str_is(name, "..") && !str_eq(path, s->object) &&
                 !str_eq(path, s->depfile) && !(s->bmi.len && str_starts(path, s->bmi));
    }
    if (folder)
        closedir(folder);
    return stray;
}

bool scratch_has_leaked(const scratch *s, arena *a, str object, const job_result *result)
{
    str name = path_base(s->folder);
    return str_has(object, name) || str_has(result->out, name) || str_has(result->err, name) ||
           has_stray_file(s, a);
}

/* A BMI of the store goes by the file that it stands in for, or with `all`, else by its module. */
static str rename_bmis(const bmi_set *set, arena *a, str text, bool all)
{
    VEC_EACH (i, set->all) {
        const node *n = (*i)->node;
        const bmi *b = bmi_in(set, *i);
        if (b->named.len || (!all && !n->named_bmi.len))
            continue;
        str name = n->named_bmi.len ? path_shorten(n->command.setup->cwd, n->path)
                                    : str_concat(a, node_name(n), suffix_of(n));
        text = str_replace(a, text, jobs_bmi_path(n, b, a), name);
    }
    return text;
}

str scratch_rename(const scratch *s, const node *n, const bmi_set *set, arena *a, str text)
{
    const command *c = &n->command;
    if (str_has(text, s->folder)) {
        str output = c->output.len ? c->output : str_concat(a, stem_of(n), S(".o"));
        if (n->bmi_output.len && s->bmi.len)
            text = str_replace(a, text, s->bmi, path_shorten(c->setup->cwd, n->bmi_output));
        text = str_replace(a, text, path_join(a, s->folder, path_base(s->folder)),
                           path_without_extension(output));
        text = str_replace(a, text, str_concat(a, s->folder, S("/")), S(""));
    }
    if (str_has(text, store_unpacked_dir(n->plan->work->store)))
        text = rename_bmis(set, a, text, true);
    return str_copy(a, text);
}

str scratch_depfile(const scratch *s, const bmi_set *set, arena *a, error *err)
{
    str text;
    if (!s->depfile.len || !file_read_as(INPUT_DEPFILE, a, s->depfile, &text, err))
        return S("");
    if (s->bmi.len)
        text = depfile_name_bmi(a, text, s->bmi);
    return str_replace(a, rename_bmis(set, a, text, false), S(PORTABLE_CWD "/"), S(""));
}
