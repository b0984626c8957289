#include "daemon/drivers/launcher/known.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/drivers/launcher/parent_make.h"

strs known_variables(arena *a, strs env)
{
    strs all = {0};
    str names = S("CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH SOURCE_DATE_EPOCH");
    for (str name; str_next(&names, ' ', &name);) {
        str value = env_get(env, str_c(a, name));
        strs_push(a, &all, value.ptr ? str_format(a, "%.*s=%.*s", SA(name), SA(value)) : name);
    }
    return all;
}

command_entry known_entry(const work *w, arena *a, const command *c)
{
    command_entry entry = {.version = ENTRIES_VERSION,
                           .cwd = c->setup->cwd,
                           .source = c->source,
                           .output = c->output.len && !c->temporary
                                         ? path_resolve(a, c->setup->cwd, c->output)
                                         : S(""),
                           .make_variables = parent_make_variables(w),
                           .portable = c->setup->portable,
                           .variables = known_variables(a, w->request->env)};
    strs_append(a, &entry.words, c->setup->driver);
    strs_append(a, &entry.words, setup_words(a, c->setup, 0));
    if (c->modules_flag)
        strs_push(a, &entry.words, S("-fmodules-ts"));
    return entry;
}

bool known_command(const work *w, arena *a, const command_entry *entry, command *c)
{
    setup *s = NEW(a, setup);
    if (!setup_parse(a, entry->words, entry->cwd, s, NULL))
        return false;
    s->portable = entry->portable;
    if (!strs_eq(entry->variables, known_variables(a, w->request->env)))
        s->variables = entry->variables;
    *c = (command){.setup = s,
                   .source = entry->source,
                   .language = LANGUAGE_CXX,
                   .product = PRODUCT_OBJECT,
                   .modules_flag = strs_has(entry->words, S("-fmodules-ts"))};
    return true;
}

command_entry known_whole_entry(const node *n, arena *a)
{
    const command *c = &n->command;
    command_entry entry = known_entry(n->plan->work, a, c);
    entry.language = c->language;
    entry.product = c->product;
    entry.wants_bmi = c->names.wants_output;
    entry.only_imported = c->names.only_imported;
    entry.exact = n->plan->exact;
    entry.loose_lines = n->plan->work->settings.loose_lines;
    entry.object = c->output;
    if (!n->compiler->problem.len)
        entry.verbatim = toolchain_verbatim(a, &n->compiler->toolchain, c);
    entry.bmi = n->bmi_output.len ? path_clean(a, n->bmi_output) : S("");
    VEC_EACH (e, n->imports) {
        strs_push(a, &entry.bmis, path_clean(a, e->provider->path));
        strs_push(a, &entry.bmi_names, e->provider->unit.name);
    }
    return entry;
}

bool known_whole_command(const work *w, arena *a, const command_entry *entry, command *c)
{
    if (!known_command(w, a, entry, c))
        return false;
    language by_name = language_of(c->source, false);
    c->language = entry->language ? (language)entry->language : by_name ? by_name : c->language;
    c->product = entry->product ? (product)entry->product : c->product;
    c->output = entry->product ? entry->object : entry->output;
    c->idle_language = entry->verbatim;
    c->names = (bmi_names){.wants_output = entry->wants_bmi,
                           .only_imported = entry->only_imported,
                           .output = entry->wants_bmi ? entry->bmi : S("")};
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
    VEC_EACH (variable, entry->variables) {
        if (str_has(*variable, S("=")))
            hasher_add(&h, *variable);
    }
    return hasher_finish(&h);
}

bool known_decode(arena *a, str bytes, command_entry *entry)
{
    return fields_decode(a, &command_layout, bytes, entry) && entry->version == ENTRIES_VERSION &&
           entry->words.len;
}

int64_t known_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static void put_row(const work *w, str root, const command_entry *entry, str module, str meaning)
{
    arena scratch = {0};
    arena *a = &scratch;
    strs line = strs_copy(a, entry->words);
    strs_push(a, &line, entry->source);
    DB_RUN(w->services->db, a, "command_put", DB_TEXT(entry->output), DB_TEXT(root),
           DB_TEXT(known_source(a, entry)), DB_TEXT(entry->cwd), DB_TEXT(shell_join(a, line)),
           DB_BLOB(fields_encode(a, &command_layout, entry)), DB_TEXT(module), DB_BLOB(meaning));
    arena_free(&scratch);
}

void known_note(const work *w, const command_entry *entry)
{
    put_row(w, w->root, entry, S(""), S(""));
}

void known_put(const work *w, str root, const command_entry *entry, str module, digest meaning)
{
    put_row(w, root, entry, module, digest_str(&meaning));
}

bool known_for_output(const work *w, arena *a, str output, command_entry *entry)
{
    db_rows rows = DB_RUN(w->services->db, a, "command_for_output", DB_TEXT(output));
    return rows.len && known_decode(a, rows.at[0][0].text, entry);
}

static command_entries entries_of(arena *a, db_rows rows)
{
    command_entries found = {0};
    VEC_EACH (row, rows) {
        command_entry entry;
        if (known_decode(a, (*row)[0].text, &entry))
            VEC_PUSH(a, &found, entry);
    }
    return found;
}

command_entries known_for_source(const work *w, arena *a, str source)
{
    return entries_of(a, DB_RUN(w->services->db, a, "commands_for_source", DB_TEXT(source)));
}

command_entries known_in_folder(const work *w, arena *a, str dir)
{
    return entries_of(a, DB_RUN(w->services->db, a, "providers_in_folder", DB_TEXT(dir)));
}
