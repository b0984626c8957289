#include "daemon/drivers/launcher/receipts.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/drivers/launcher/known.h"

#include <unistd.h>

#define FOLDER ".bmi"
enum { NAME_PART = 16, MOST_REPLACED = 16 };

strs receipt_environment(arena *a, strs env)
{
    static const char *const own[] = {"PATH",       "PWD",      "BMI_DEPFILES", "BMI_STAMP",
                                      "BMI_RESTAT", "BMI_ROOT", "BMI_BASE_DIR"};
    strs found = toolchain_environment(a, env);
    for (size_t i = 0; i < COUNT_OF(own); i++) {
        str value = env_get(env, own[i]);
        if (value.ptr)
            strs_push(a, &found, str_format(a, "%s=%.*s", own[i], SA(value)));
    }
    return found;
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

static bool decode(arena *a, str bytes, receipt_entry *r)
{
    return fields_decode(a, &receipt_layout, bytes, r) && r->command.version == ENTRIES_VERSION &&
           r->command.words.len;
}

static void put_rows(const work *w, arena *a, const receipt_entry *r, str encoded)
{
    db *index = w->services->db;
    str output = r->command.output;
    digest stamp = digest_of(encoded);
    known_put(w, r->root, &r->command, r->module, r->interface);
    DB_RUN(index, a, "receipt_put", DB_TEXT(output), DB_TEXT(r->command.cwd), DB_NUMBER(r->began),
           DB_NUMBER(r->time), DB_BLOB(digest_str(&stamp)), DB_BLOB(digest_str(&r->object)),
           DB_BLOB(r->replaced), DB_BLOB(encoded));
    DB_RUN(index, a, "borrowings_remove", DB_TEXT(output));
    VEC_EACH (each, r->assumptions) {
        DB_RUN(index, a, "borrowing_add", DB_TEXT(output), DB_TEXT(each->module),
               DB_BLOB(digest_str(&each->command)), DB_BLOB(digest_str(&each->interface)),
               DB_TEXT(each->source), DB_TEXT(each->output), DB_NUMBER(each->guessed));
    }
}

bool receipt_has_replaced(str replaced, digest object)
{
    for (; replaced.len; replaced = str_tail(replaced, sizeof object)) {
        if (str_starts(replaced, digest_str(&object)))
            return true;
    }
    return false;
}

void receipt_put(const work *w, receipt_entry receipt, digest replaces)
{
    arena scratch = {0};
    arena *a = &scratch;
    db_rows before = DB_RUN(w->services->db, a, "receipt_history", DB_TEXT(receipt.command.output));
    receipt.replaced = before.len ? before.at[0][0].text : S("");
    if (digest_is_set(replaces) && !digest_eq(replaces, receipt.object))
        receipt.replaced = str_head(str_concat(a, digest_str(&replaces), receipt.replaced),
                                    MOST_REPLACED * sizeof replaces);
    receipt.time = (uint64_t)known_now();
    str encoded = fields_encode(a, &receipt_layout, &receipt);
    put_rows(w, a, &receipt, encoded);
    /* A build that uses stamps compiles providers first, and is told of their changes. */
    if (!env_get(receipt.environment, "BMI_STAMP").len) {
        str file = file_of(a, &receipt.command);
        work_update(w, path_join(a, path_dir(file), S(".gitignore")), S("*\n"), NULL);
        work_write(w, file, encoded, false, NULL);
    }
    arena_free(&scratch);
}

bool receipt_get(const work *w, arena *a, str output, receipt_entry *receipt)
{
    db_rows rows = DB_RUN(w->services->db, a, "receipt_get", DB_TEXT(output));
    return rows.len && decode(a, rows.at[0][0].text, receipt);
}

int64_t receipt_time(const work *w, str output)
{
    arena scratch = {0};
    db_rows rows = DB_RUN(w->services->db, &scratch, "receipt_history", DB_TEXT(output));
    int64_t time = rows.len ? rows.at[0][1].number : 0;
    arena_free(&scratch);
    return time;
}

void receipt_remove(const work *w, str output)
{
    arena scratch = {0};
    receipt_entry receipt;
    if (receipt_get(w, &scratch, output, &receipt)) {
        file_remove(file_of(&scratch, &receipt.command));
        DB_RUN(w->services->db, &scratch, "receipt_remove", DB_TEXT(output));
    }
    DB_RUN(w->services->db, &scratch, "borrowings_remove", DB_TEXT(output));
    arena_free(&scratch);
}

/* A receipt holds a command that we may run. Anybody can leave one in a folder such as /tmp. */
static bool is_trusted(str path, str dir)
{
    struct stat file, folder;
    return file_stat(path, &file) && file_stat(dir, &folder) &&
           (file.st_uid == geteuid() || file.st_uid == folder.st_uid);
}

static void load_file(const work *w, str dir, str path)
{
    arena scratch = {0};
    arena *a = &scratch;
    str bytes;
    digest content;
    receipt_entry r;
    command_entry known;
    if (is_trusted(path, dir) && files_read(w->services->files, a, path, &bytes, &content, NULL) &&
        decode(a, bytes, &r) && str_eq(r.command.cwd, dir)) {
        db_rows held = DB_RUN(w->services->db, a, "receipt_history", DB_TEXT(r.command.output));
        /* The first release wrote the command alone, with no time. */
        bool newer = held.len ? (uint64_t)held.at[0][1].number < r.time
                              : r.time || !known_for_output(w, a, r.command.output, &known);
        r.root = r.root.len ? r.root : dir;
        if (newer)
            put_rows(w, a, &r, bytes);
    }
    arena_free(&scratch);
}

static bool load_folder(const work *w, arena *a, str dir, bool always)
{
    files *f = w->services->files;
    db *index = w->services->db;
    str folder = path_join(a, dir, S(FOLDER));
    file_entries entries = {0};
    if (files_stat(f, folder).kind != FILE_FOLDER ||
        (!always && DB_RUN(index, a, "receipt_of_directory", DB_TEXT(dir)).len) ||
        !files_list(f, a, folder, &entries))
        return false;
    bool any = false;
    map stamps = {.arena = a};
    db_rows rows = DB_RUN(index, a, "receipt_stamps", DB_TEXT(dir));
    VEC_EACH (row, rows)
        map_add(&stamps, (*row)[0].text);
    VEC_EACH (file, entries) {
        str path = path_join(a, folder, file->name);
        digest content;
        if (file->name.len == 2 * NAME_PART + 1 && files_digest(f, path, &content) &&
            !map_get(&stamps, digest_str(&content))) {
            load_file(w, dir, path);
            any = true;
        }
    }
    return any;
}

bool receipts_load(const work *w, str dir, bool always, map *seen)
{
    /* No request may go on with half of a folder. */
    static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;
    arena scratch = {0};
    bool any = false;
    pthread_mutex_lock(&loading);
    for (; path_is_absolute(dir) && !map_get(seen, dir); dir = path_dir(dir)) {
        map_add(seen, str_copy(seen->arena, dir));
        any |= load_folder(w, &scratch, dir, always);
    }
    pthread_mutex_unlock(&loading);
    arena_free(&scratch);
    return any;
}
