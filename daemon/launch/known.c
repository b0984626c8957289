#include "daemon/launch/known.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"

#define FOLDER ".bmi"
enum { NAME_PART = 16 };

/* Variables on make's command line, such as BUILD=release, tell configurations apart. */
static str make_variables(const work *w)
{
    str flags = env_get(w->request->env, "MAKEFLAGS");
    return str_tail(flags, str_find(flags, S("-- ")));
}

command_entry known_entry(const work *w, arena *a, const command *c)
{
    command_entry entry = {.version = ENTRIES_VERSION,
                           .cwd = c->setup->cwd,
                           .source = c->source,
                           .output = c->output.len && !c->temporary
                                         ? path_resolve(a, c->setup->cwd, c->output)
                                         : S(""),
                           .make_variables = make_variables(w),
                           .portable = c->setup->portable};
    strs_append(a, &entry.words, c->setup->driver);
    strs_append(a, &entry.words, setup_words(a, c->setup, 0));
    if (c->modules_flag)
        strs_push(a, &entry.words, S("-fmodules-ts"));
    return entry;
}

bool known_command(arena *a, const command_entry *entry, command *c)
{
    setup *s = NEW(a, setup);
    if (!setup_parse(a, entry->words, entry->cwd, s, NULL))
        return false;
    s->portable = entry->portable;
    *c = (command){.setup = s,
                   .source = entry->source,
                   .language = LANGUAGE_CXX,
                   .product = PRODUCT_OBJECT,
                   .modules_flag = strs_has(entry->words, S("-fmodules-ts"))};
    return true;
}

str known_source(arena *a, const command_entry *entry)
{
    return path_resolve(a, entry->cwd, entry->source);
}

digest known_digest(const command_entry *entry)
{
    hasher h = hasher_start("command");
    hasher_add(&h, entry->cwd);
    hasher_add_list(&h, entry->words);
    hasher_add(&h, entry->source);
    return hasher_finish(&h);
}

bool known_decode(arena *a, str bytes, command_entry *entry)
{
    return fields_decode(a, &command_layout, bytes, entry) && entry->version == ENTRIES_VERSION &&
           entry->words.len;
}

static str name_part(arena *a, str path)
{
    return str_head(digest_hex(a, digest_of(path)), NAME_PART);
}

static str file_of(arena *a, const command_entry *entry)
{
    return str_format(a, "%.*s/" FOLDER "/%.*s-%.*s", SA(entry->cwd),
                      SA(name_part(a, known_source(a, entry))), SA(name_part(a, entry->output)));
}

/* Returns the entry as it was stored. */
static str put_row(const work *w, arena *a, const command_entry *entry, str module, str interface)
{
    str encoded = fields_encode(a, &command_layout, entry);
    strs line = strs_copy(a, entry->words);
    strs_push(a, &line, entry->source);
    DB_RUN(w->services->db, a, "command_put", DB_TEXT(entry->output), DB_TEXT(w->root),
           DB_TEXT(known_source(a, entry)), DB_TEXT(entry->cwd), DB_TEXT(shell_join(a, line)),
           DB_BLOB(encoded), DB_TEXT(module), DB_BLOB(interface));
    return encoded;
}

void known_note(const work *w, const command_entry *entry)
{
    arena scratch = {0};
    put_row(w, &scratch, entry, S(""), S(""));
    arena_free(&scratch);
}

void known_put(const work *w, const command_entry *entry, str module, digest interface)
{
    arena scratch = {0};
    arena *a = &scratch;
    str encoded = put_row(w, a, entry, module, digest_str(&interface));
    /* A build that uses stamps compiles providers first, and is told of their changes. */
    if (module.len && !env_get(w->request->env, "BMI_STAMP").len) {
        str file = file_of(a, entry);
        work_update(w, path_join(a, path_dir(file), S(".gitignore")), S("*\n"), NULL);
        work_update(w, file, encoded, NULL);
    }
    arena_free(&scratch);
}

void known_forget(const work *w, const command_entry *entry)
{
    arena scratch = {0};
    DB_RUN(w->services->db, &scratch, "command_remove", DB_TEXT(entry->output));
    file_remove(file_of(&scratch, entry));
    arena_free(&scratch);
}

bool known_for_output(const work *w, arena *a, str output, command_entry *entry)
{
    db_rows rows = DB_RUN(w->services->db, a, "command_for_output", DB_TEXT(output));
    return rows.len && known_decode(a, rows.at[0][0].text, entry);
}

static void add_from_folder(const work *w, arena *a, str dir, str source, map *outputs,
                            command_entries *found)
{
    files *f = w->services->files;
    str folder = path_join(a, dir, S(FOLDER));
    str start = name_part(a, source);
    file_entries entries = {0};
    files_list(f, a, folder, &entries);
    VEC_EACH (file, entries) {
        str bytes;
        digest content;
        command_entry entry;
        if (str_starts(file->name, start) &&
            files_read(f, a, path_join(a, folder, file->name), &bytes, &content, NULL) &&
            known_decode(a, bytes, &entry) && str_eq(entry.cwd, dir) &&
            files_stat(f, entry.output).kind == FILE_REGULAR && map_add(outputs, entry.output))
            VEC_PUSH(a, found, entry);
    }
}

command_entries known_for_source(const work *w, arena *a, str source)
{
    command_entries found = {0};
    map outputs = {.arena = a};
    db_rows rows = DB_RUN(w->services->db, a, "commands_for_source", DB_TEXT(source));
    VEC_EACH (row, rows) {
        command_entry entry;
        if (known_decode(a, (*row)[0].text, &entry) && map_add(&outputs, entry.output))
            VEC_PUSH(a, &found, entry);
    }
    add_from_folder(w, a, w->request->cwd, source, &outputs, &found);
    bool outside = !path_is_under(source, w->root);
    for (str dir = path_dir(source); dir.len > 1 && (outside || path_is_under(dir, w->root));
         dir = path_dir(dir)) {
        if (!str_eq(dir, w->request->cwd))
            add_from_folder(w, a, dir, source, &outputs, &found);
    }
    return found;
}
