/* A database can run to hundreds of megabytes, nearly all of it the same flags again. So entries
 * are parsed one at a time, and equal words are kept once. */
#include "daemon/config/compdb.h"

#include "base/map.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/config/json.h"
#include "daemon/config/text.h"

typedef struct reader {
    arena *arena;
    str path, text;
    size_t offset;
    map words; /* each to its copy in the arena */
    error *err;
} reader;

static str keep(reader *r, str word)
{
    const char *kept = map_get(&r->words, word);
    if (!kept) {
        kept = str_c(r->arena, word);
        map_put(&r->words, (str){kept, word.len}, (void *)kept);
    }
    return (str){kept, word.len};
}

static strs keep_all(reader *r, strs words)
{
    strs kept = {NEW_ARRAY(r->arena, str, words.len), 0, words.len};
    VEC_EACH (word, words)
        kept.at[kept.len++] = keep(r, *word);
    return kept;
}

/* Finds a member in any letter case. null counts as absent. */
static const json_t *member(arena *scratch, json_t *object, const char *name)
{
    const json_t *value = json_object_get(object, name);
    for (void *at = json_object_iter(object); at && !value;
         at = json_object_iter_next(object, at)) {
        if (str_is(text_lower(scratch, str_trim(str_of(json_object_iter_key(at)))), name))
            value = json_object_iter_value(at);
    }
    return json_is_null(value) ? NULL : value;
}

/* This and the next return what is wrong, or NULL. */
static const char *read_command(arena *scratch, json_t *object, strs *args)
{
    const json_t *arguments = member(scratch, object, "arguments");
    str command = json_to_str(scratch, member(scratch, object, "command"));
    if (arguments && !json_to_strs(scratch, arguments, args))
        return "\"arguments\" must be a list of strings";
    if (!args->len && !shell_split(scratch, command, args))
        return "\"command\" has a quote that is not closed";
    return args->len ? NULL : "an entry needs a \"command\" string or an \"arguments\" list";
}

/* CMake leaves the path of a module map unquoted, even if it has spaces. */
static strs mend_module_maps(arena *a, strs args)
{
    strs mended = {0};
    size_t start = 0; /* in `mended`, of a map's path that may go on */
    VEC_EACH (word, args) {
        if (str_starts(*word, S("@")) || str_starts(*word, S("-fmodule-mapper=")))
            start = mended.len;
        else if (str_starts(*word, S("-")))
            start = 0;
        strs_push(a, &mended, *word);
        if (start && str_ends(*word, S(".modmap"))) {
            mended.at[start] =
                strs_join(a, (strs){mended.at + start, mended.len - start, 0}, S(" "));
            mended.len = start + 1;
            start = 0;
        }
    }
    return mended;
}

static const char *read_entry(reader *r, arena *scratch, json_t *object, compdb_entry *entry)
{
    if (!json_is_object(object))
        return "an entry must be an object";
    str directory = json_to_str(scratch, member(scratch, object, "directory"));
    str file = json_to_str(scratch, member(scratch, object, "file"));
    const json_t *output_value = member(scratch, object, "output");
    str output = json_to_str(scratch, output_value);
    if (!directory.ptr)
        return "an entry needs a \"directory\" string";
    if (!file.len)
        return "an entry needs a \"file\" string";
    if (output_value && !output.ptr)
        return "\"output\" must be a string";
    strs args = {0};
    const char *fault = read_command(scratch, object, &args);
    if (fault)
        return fault;
    entry->directory = keep(r, path_resolve(scratch, path_dir(r->path), directory));
    entry->file = keep(r, path_resolve(scratch, entry->directory, file));
    if (output.len)
        entry->output = keep(r, path_resolve(scratch, entry->directory, output));
    entry->output_as_written = keep(r, output);
    entry->args = keep_all(r, text_drop_launchers(mend_module_maps(scratch, args)));
    return NULL;
}

static bool fail_at(const reader *r, size_t offset, const char *fault)
{
    return fail(r->err, "%.*s:%u: %s", SA(r->path), text_line_at(r->text, offset), fault);
}

static void skip_space(reader *r)
{
    while (r->offset < r->text.len && strchr(" \t\r\n", r->text.ptr[r->offset]))
        r->offset++;
}

static bool accept(reader *r, char c)
{
    skip_space(r);
    bool found = r->offset < r->text.len && r->text.ptr[r->offset] == c;
    r->offset += found;
    return found;
}

static bool next_entry(reader *r, compdb *entries)
{
    size_t start = r->offset;
    json_t *object = json_next(r->path, r->text, &r->offset, r->err);
    if (!object)
        return false;
    arena scratch = {0};
    compdb_entry entry = {0};
    const char *fault = read_entry(r, &scratch, object, &entry);
    arena_free(&scratch);
    json_decref(object);
    if (fault)
        return fail_at(r, start, fault);
    VEC_PUSH(r->arena, entries, entry);
    return true;
}

/* Allows a comma after the last entry, as joining the files of Clang's -MJ leaves one. */
static bool read_list(reader *r, compdb *entries)
{
    if (!accept(r, '['))
        return fail_at(r, r->offset, "a compilation database must be a list that starts with [");
    for (bool separated = true; !accept(r, ']'); separated = accept(r, ',')) {
        if (!separated)
            return fail_at(r, r->offset, "not valid JSON: expected , or ] after an entry");
        if (!next_entry(r, entries))
            return false;
    }
    skip_space(r);
    return r->offset == r->text.len ||
           fail_at(r, r->offset, "not valid JSON: there is more after the closing ]");
}

bool compdb_parse(arena *a, str path, str text, compdb *entries, error *err)
{
    arena scratch = {0};
    reader r = {.arena = a, .path = path, .text = text, .err = err};
    bool ok = json_prepare(&scratch, path, &r.text, err) && read_list(&r, entries);
    map_free(&r.words);
    arena_free(&scratch);
    return ok;
}

str compdb_format(arena *a, compdb entries)
{
    json_t *list = json_array();
    VEC_EACH (entry, entries) {
        json_t *object = json_push_object(list);
        json_set_str(object, "directory", entry->directory);
        json_set_str(object, "file", entry->file);
        if (entry->output.len)
            json_set_str(object, "output", entry->output);
        json_set_strs(object, "arguments", entry->args);
    }
    return json_finish(a, list);
}
