#include "daemon/drivers/launcher/placeholder.h"

#include "base/file.h"
#include "daemon/drivers/build/database.h"

#define FIRST_LINE "bmi: nothing imported this partition; compile its importers through bmi\n"
enum { LARGEST = 4 << 20 };

static digest mark_key(const work *w, str path)
{
    arena scratch = {0};
    hasher h = work_key("unimported");
    hasher_add(&h, files_real_path(w->services->files, &scratch, path));
    arena_free(&scratch);
    return hasher_finish(&h);
}

static bool read_placeholder(const work *w, arena *a, str path, command_entry *entry)
{
    str bytes;
    digest content;
    return files_stat(w->services->files, path).size < LARGEST &&
           files_read(w->services->files, a, path, &bytes, &content, NULL) &&
           str_skip(&bytes, S(FIRST_LINE)) && fields_decode(a, &command_layout, bytes, entry) &&
           entry->version == ENTRIES_VERSION;
}

bool placeholder_is_at(const work *w, str path)
{
    arena scratch = {0};
    command_entry entry;
    bool is = read_placeholder(w, &scratch, path, &entry);
    arena_free(&scratch);
    return is;
}

static bool is_marked(const work *w, arena *a, str path)
{
    str marked;
    digest content;
    return store_get(w->view, a, STORE_LOCAL, mark_key(w, path), &marked) &&
           files_digest(w->services->files, path, &content) && str_eq(marked, digest_str(&content));
}

placeholder_state placeholder_begin(node *n)
{
    const work *w = n->plan->work;
    if (!n->plan->spare || !n->bmi_output.len || n->command.product != PRODUCT_OBJECT ||
        n->unit.kind != UNIT_IMPLEMENTATION_PARTITION)
        return (placeholder_state){0};
    n->bmi_optional = is_marked(w, &n->arena, n->bmi_output) || placeholder_is_at(w, n->bmi_output);
    return (placeholder_state){true, files_stat(w->services->files, n->bmi_output)};
}

void placeholder_note_reader(const node *bmi)
{
    const work *w = bmi->plan->work;
    arena scratch = {0};
    if (str_has(bmi->unit.name, S(":")) && is_marked(w, &scratch, bmi->path))
        store_remove(w->view, mark_key(w, bmi->path));
    arena_free(&scratch);
}

typedef struct finishing {
    node *node;
    placeholder_state before;
    error *err;
    bool ok;
} finishing;

static void finish(void *arg)
{
    finishing *f = arg;
    node *n = f->node;
    const work *w = n->plan->work;
    if (!n->has_bmi) {
        command_entry entry = {
            .version = ENTRIES_VERSION, .cwd = n->command.setup->cwd, .words = n->command.args};
        str text =
            str_concat(&n->arena, S(FIRST_LINE), fields_encode(&n->arena, &command_layout, &entry));
        f->ok = work_update(w, n->bmi_output, text, f->err);
        return;
    }
    /* Only a file with a new time brings its importers back, and so shows whether it has any. */
    files_sync(w->services->files);
    if (files_stat(w->services->files, n->bmi_output).mtime_ns != f->before.file.mtime_ns)
        store_put(w->view, STORE_LOCAL, (store_label){S("unimported"), n->unit.name},
                  mark_key(w, n->bmi_output), digest_str(&n->bmi.blob), NULL);
}

bool placeholder_finish(node *n, placeholder_state before, error *err)
{
    finishing f = {n, before, err, true};
    if (before.applies)
        task_offload(finish, &f);
    return f.ok;
}

typedef struct reading {
    work *work;
    str path;
    command *command;
    bool ok;
} reading;

static void read_command(void *arg)
{
    reading *r = arg;
    work *w = r->work;
    command_entry entry;
    command_reader reader = database_reader(w, false);
    if (!read_placeholder(w, &w->arena, r->path, &entry))
        return;
    command_parse(&w->arena, entry.words, entry.cwd, w->request->env, &reader, r->command);
    r->ok = !r->command->foreign && r->command->source.len;
    if (r->ok && w->settings.base_dir.len)
        command_make_portable(&w->arena, r->command, w->settings.base_dir);
}

bool placeholder_command(work *w, str path, command *c)
{
    reading r = {w, path, c, false};
    task_offload(read_command, &r);
    return r.ok;
}
