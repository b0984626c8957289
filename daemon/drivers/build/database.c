#include "daemon/drivers/build/database.h"

#include "base/path.h"
#include "daemon/config/compdb.h"

static bool read_file(void *context, arena *a, str path, str *bytes)
{
    digest content;
    return files_read_as(INPUT_LIST, context, a, path, bytes, &content, NULL);
}

static bool lacks_file(void *context, str path)
{
    return files_stat(context, path).kind == FILE_ABSENT;
}

command_reader database_reader(const work *w, bool ignore_names)
{
    return (command_reader){read_file, w->services->files, ignore_names, lacks_file};
}

/* A build in two phases has one entry for the BMI and one for the object; we make both at once. */
static void join_phases(arena *a, commands all, commands *joined)
{
    map second_phases = {.arena = a};
    VEC_EACH (c, all) {
        if (c->language == LANGUAGE_BMI)
            map_put(&second_phases, path_resolve(a, c->setup->cwd, c->source), c);
    }
    VEC_EACH (c, all) {
        if (c->language == LANGUAGE_BMI)
            continue;
        if (c->product >= PRODUCT_BMI) {
            const command *second =
                map_get(&second_phases, path_resolve(a, c->setup->cwd, c->names.output));
            c->output = second ? path_join(a, second->setup->cwd, second->output) : S("");
            c->product = PRODUCT_OBJECT;
        }
        c->names = (bmi_names){0};
        VEC_PUSH(a, joined, *c);
    }
}

bool database_load(const work *w, arena *a, str path, commands *loaded, strs *skipped, error *err)
{
    files *f = w->services->files;
    if (files_stat(f, path).kind == FILE_FOLDER)
        path = path_join(a, path, S("compile_commands.json"));
    str text;
    digest content;
    compdb entries = {0};
    if (!files_read_as(INPUT_DATABASE, f, a, path, &text, &content, err) ||
        !compdb_parse(a, path, text, &entries, err))
        return false;
    command_reader reader = database_reader(w, true);
    commands all = {0};
    VEC_EACH (entry, entries) {
        command c;
        command_parse(a, entry->args, entry->directory, w->request->env, &reader, &c);
        bool compiles =
            c.language == LANGUAGE_C || c.language == LANGUAGE_CXX || c.language == LANGUAGE_BMI;
        if (c.foreign || !compiles) {
            strs_push(a, skipped,
                      str_format(a, "%.*s (%s)", SA(work_show(w, entry->file)),
                                 c.foreign ? c.foreign : "not one C or C++ source"));
            continue;
        }
        if (c.product == PRODUCT_PROGRAM) {
            c.product = PRODUCT_OBJECT;
            c.output = entry->output;
        }
        c.listed_output = entry->output_as_written;
        if (w->settings.base_dir.len)
            command_make_portable(a, &c, w->settings.base_dir);
        VEC_PUSH(a, &all, c);
    }
    join_phases(a, all, loaded);
    return true;
}
