#include "daemon/drivers/launcher/linked.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/drivers/launcher/receipts.h"
#include "daemon/toolchain/archive.h"

#include <fcntl.h>

typedef struct search {
    const work *work;
    arena *arena;
    bool indexed;
    map outputs; /* `db_rows *` of outputs_with_modules, by the output's base name */
    map seen, loaded;
    linked_objects found;
} search;

static void index_outputs(search *s)
{
    s->outputs = (map){.arena = s->arena};
    db_rows rows = db_run(s->work->services->db, s->arena, "outputs_with_modules", NULL, 0);
    VEC_EACH (row, rows) {
        str name = path_base((*row)[0].text);
        db_rows *namesakes = map_get(&s->outputs, name);
        if (!namesakes) {
            namesakes = NEW(s->arena, db_rows);
            map_put(&s->outputs, name, namesakes);
        }
        VEC_PUSH(s->arena, namesakes, *row);
    }
    s->indexed = true;
}

/* An archive keeps only base names. A member is the output that has or had its bytes; failing that,
 * one of the archive's own build that has been removed. The nearest of several is taken. */
static linked_object origin_of(const search *s, str archive, int fd, const archive_member *member)
{
    enum { HAD_BYTES = 1 << 20, HAS_BYTES = 1 << 21 };
    files *f = s->work->services->files;
    const db_rows *namesakes = map_get(&s->outputs, member->name);
    linked_object best = {.library = archive};
    digest content = namesakes ? archive_digest(fd, member) : (digest){0};
    size_t most = 0;
    for (size_t i = 0; namesakes && i < namesakes->len; i++) {
        const db_value *row = namesakes->at[i];
        str output = row[0].text;
        size_t score = 1 + path_common_depth(output, archive);
        digest present;
        bool there = files_digest(f, output, &present);
        if (there ? digest_eq(present, content) : str_eq(row[2].text, digest_str(&content)))
            score += HAS_BYTES;
        else if (receipt_has_replaced(row[3].text, content))
            score += HAD_BYTES;
        else if (there || row[2].text.len || !path_is_under(archive, row[1].text))
            continue;
        if (score > most) {
            most = score;
            best.path = output;
            best.replaced = (score & HAD_BYTES) != 0;
        }
    }
    return best;
}

static void add_archive(search *s, str archive)
{
    if (!s->indexed)
        index_outputs(s);
    arena scratch = {0};
    int fd = s->outputs.len ? file_open(archive, O_RDONLY | O_NONBLOCK, 0) : -1;
    archive_members members = archive_list(&scratch, fd);
    VEC_EACH (member, members) {
        linked_object object = {.library = archive};
        if (!member->outside)
            object = origin_of(s, archive, fd, member);
        else
            object.path =
                str_copy(s->arena, path_resolve(&scratch, path_dir(archive), member->name));
        if (object.path.len)
            VEC_PUSH(s->arena, &s->found, object);
    }
    file_close(fd);
    arena_free(&scratch);
}

/* A library is known by its real path, since links name it through its symbolic links. */
static str real_name(const work *w, arena *a, str path)
{
    str real = files_real_path(w->services->files, a, path);
    str dir = real.len ? S("") : files_real_path(w->services->files, a, path_dir(path));
    return real.len ? real : path_join(a, dir, path_base(path));
}

/* `row` is of library_members. A copy of an object that the build has since made anew is unknown.
 */
static void add_member(search *s, str library, const db_value *row)
{
    linked_object object = {.path = row[0].text, .library = library};
    digest content;
    bool current = !digest_from_str(row[1].text, &content) || !digest_is_set(content) ||
                   str_eq(row[1].text, row[2].text);
    object.replaced = !current && receipt_has_replaced(row[3].text, content);
    if (current || object.replaced)
        VEC_PUSH(s->arena, &s->found, object);
}

static void add_file(search *s, str path)
{
    const work *w = s->work;
    if (!map_add(&s->seen, path))
        return;
    /* An archive's objects may be from a folder that has only now been read. */
    s->indexed &= !receipts_load(w, path_dir(path), true, &s->loaded);
    if (str_ends(path, S(".a"))) {
        add_archive(s, path);
        return;
    }
    VEC_PUSH(s->arena, &s->found, (linked_object){.path = path});
    db_rows rows =
        DB_RUN(w->services->db, s->arena, "library_members", DB_TEXT(real_name(w, s->arena, path)));
    VEC_EACH (row, rows)
        add_member(s, path, *row);
}

/* The libraries of the system's own folders are none of ours. */
static void add_library(search *s, strs dirs, str name)
{
    static const char *const suffixes[] = {".so", ".a"};
    arena *a = s->arena;
    bool exact = str_skip(&name, S(":"));
    bool found = false;
    for (size_t i = 0; i < dirs.len && !found; i++) {
        for (size_t k = 0; k < COUNT_OF(suffixes) && !found; k++) {
            str file = exact ? name : str_format(a, "lib%.*s%s", SA(name), suffixes[k]);
            str path = work_path(s->work, a, path_join(a, dirs.at[i], file));
            found = files_stat(s->work->services->files, path).kind == FILE_REGULAR;
            if (found)
                add_file(s, path);
        }
    }
}

linked_objects linked_find(const work *w, arena *a, const command *link)
{
    search s = {.work = w, .arena = a, .seen = {.arena = a}, .loaded = {.arena = a}};
    receipts_load(w, w->request->cwd, true, &s.loaded);
    VEC_EACH (input, link->inputs) {
        if (input->language == LANGUAGE_UNKNOWN)
            add_file(&s, work_path(w, a, input->path));
    }
    strs dirs = {0};
    VEC_EACH (o, link->steering) {
        if (str_is(o->name, "-L"))
            strs_push(a, &dirs, o->value);
    }
    VEC_EACH (o, link->steering) {
        if (str_is(o->name, "-l"))
            add_library(&s, dirs, o->value);
        str words = str_is(o->name, "-Wl,") ? o->value : S("");
        for (str word; str_next(&words, ',', &word);) {
            if (str_ends(word, S(".a")) && !str_starts(word, S("-")))
                add_file(&s, work_path(w, a, word));
        }
    }
    return s.found;
}

void linked_note(const work *w, const command *link, linked_objects objects)
{
    if (!link->output.len)
        return;
    arena scratch = {0};
    str library = real_name(w, &scratch, work_path(w, &scratch, link->output));
    DB_RUN(w->services->db, &scratch, "library_members_remove", DB_TEXT(library));
    VEC_EACH (object, objects) {
        DB_RUN(w->services->db, &scratch, "library_member_add", DB_TEXT(library),
               DB_TEXT(object->path), DB_NUMBER(!object->library.len));
    }
    arena_free(&scratch);
}
