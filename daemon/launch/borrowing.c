#include "daemon/launch/borrowing.h"

#include "base/file.h"
#include "base/shell.h"
#include "daemon/launch/likeness.h"

enum { MOST_NAMED = 5 };

void borrowing_clear(const work *w, str output)
{
    arena scratch = {0};
    DB_RUN(w->services->db, &scratch, "borrowings_remove", DB_TEXT(output));
    arena_free(&scratch);
}

void borrowing_add(const work *w, str output, str module, const command_entry *provider,
                   digest interface)
{
    arena scratch = {0};
    digest chosen = known_digest(provider);
    DB_RUN(w->services->db, &scratch, "borrowing_add", DB_TEXT(output), DB_TEXT(module),
           DB_BLOB(digest_str(&chosen)), DB_BLOB(digest_str(&interface)));
    arena_free(&scratch);
}

/* Rows of the borrower's command, the digest of the chosen command, and the interface it gave. */
static db_rows doubtful_borrowers(const work *w, arena *a, str module, const command_entry *real)
{
    digest id = known_digest(real);
    return DB_RUN(w->services->db, a, "borrowings_in_doubt", DB_TEXT(module), DB_TEXT(w->root),
                  DB_TEXT(real->cwd), DB_BLOB(digest_str(&id)));
}

bool borrowing_is_in_doubt(const work *w, str module, const command_entry *real)
{
    arena scratch = {0};
    bool any = doubtful_borrowers(w, &scratch, module, real).len > 0;
    arena_free(&scratch);
    return any;
}

static str list_some(arena *a, strs names)
{
    strs some = {names.at, names.len < MOST_NAMED ? names.len : MOST_NAMED, 0};
    str text = strs_join(a, some, S(", "));
    return some.len == names.len
               ? text
               : str_format(a, "%.*s and %zu more", SA(text), names.len - some.len);
}

/* The flags have changed for the whole build, so what is known of the other providers is stale
 * too. Forgetting it now saves a stop for each of them. */
static void forget_siblings(const work *w, arena *a, const choice *real)
{
    str rule = likeness_pattern(a, &real->entry).output;
    db_rows rows = DB_RUN(w->services->db, a, "provider_commands", DB_TEXT(w->root));
    VEC_EACH (row, rows) {
        command_entry sibling;
        if (known_decode(a, (*row)[0].text, &sibling) &&
            strs_eq(sibling.words, real->earlier_words) &&
            str_eq(likeness_pattern(a, &sibling).output, rule)) {
            file_remove(sibling.output);
            known_forget(w, &sibling);
        }
    }
}

/* Whether the borrower's compile is likely still to come: it has the provider's old flags, or its
 * build is written for plain GCC and so puts providers first. If not, the link will tell. */
static bool is_behind(const command_entry *borrower, const command_entry *earlier)
{
    return strs_eq(borrower->words, earlier->words) || strs_has(borrower->words, S("-fmodules-ts"));
}

bool borrowing_check(chooser *c, const choice *real, str module, digest interface, error *err)
{
    const work *w = c->work;
    arena *a = c->arena;
    command_entry earlier = real->entry;
    earlier.words = real->earlier_words;
    digest earlier_id = known_digest(&earlier);
    strs removed = {0};
    bool stop = false;
    bool flags_moved_on = false;
    db_rows rows = doubtful_borrowers(w, a, module, &real->entry);
    VEC_EACH (row, rows) {
        choice borrower = {0};
        choice now;
        if (!known_decode(a, (*row)[0].text, &borrower.entry) ||
            str_eq(borrower.entry.output, real->entry.output) ||
            !choose_provider(c, &borrower, module, &now, NULL) ||
            !str_eq(now.entry.output, real->entry.output))
            continue;
        if (str_eq((*row)[2].text, digest_str(&interface))) {
            borrowing_add(w, borrower.entry.output, module, &real->entry, interface);
            continue;
        }
        /* Its row stays, for a library may still hold the object. */
        if (!file_remove(borrower.entry.output))
            continue;
        strs_push(a, &removed, work_show(w, borrower.entry.output));
        bool of_earlier = str_eq((*row)[1].text, digest_str(&earlier_id));
        bool ahead = of_earlier && strs_eq(borrower.entry.words, real->entry.words);
        stop |= !of_earlier || ahead || !is_behind(&borrower.entry, &earlier);
        flags_moved_on |= ahead;
    }
    if (stop && flags_moved_on)
        forget_siblings(w, a, real);
    if (removed.len)
        fail(err,
             "module '%.*s' has another interface with its real flags (%.*s) than with those that "
             "were assumed for its importers. Removed %.*s, which had been compiled against that%s",
             SA(module), SA(shell_join(a, real->entry.words)), SA(list_some(a, removed)),
             stop ? ". The flags are known now: run the build again (with -k, if other "
                    "modules have flags of their own too)"
                  : "");
    return !stop;
}

typedef struct linked_provider {
    str output, interface;
    digest command;
} linked_provider;

static str key_within(arena *a, str library, str module)
{
    return str_format(a, "%.*s %.*s", SA(module), SA(library));
}

/* By module, and by key_within: a library may have a module of its own under a common name. */
static map providers_among(const work *w, arena *a, linked_objects objects)
{
    map providers = {.arena = a};
    VEC_EACH (object, objects) {
        db_rows rows = DB_RUN(w->services->db, a, "provider_for_output", DB_TEXT(object->path));
        command_entry entry;
        if (!rows.len || !known_decode(a, rows.at[0][0].text, &entry))
            continue;
        linked_provider *provider = NEW(a, linked_provider);
        *provider = (linked_provider){object->path, rows.at[0][2].text, known_digest(&entry)};
        /* The linker takes the first, and a library's only if no object provides the module. */
        if (!object->library.len || !map_get(&providers, rows.at[0][1].text))
            map_put(&providers, rows.at[0][1].text, provider);
        map_put(&providers, key_within(a, object->library, rows.at[0][1].text), provider);
    }
    return providers;
}

/* Where it is the provider's object that is behind its source, removing importers cures nothing. */
static bool is_left_behind(const work *w, str object, const linked_provider *provider)
{
    digest none = {0};
    file_info own = files_stat(w->services->files, object);
    return !str_eq(provider->interface, digest_str(&none)) && own.kind == FILE_REGULAR &&
           own.mtime_ns < files_stat(w->services->files, provider->output).mtime_ns;
}

static str describe(const work *w, arena *a, const linked_object *object)
{
    str name = work_show(w, object->path);
    return object->library.len
               ? str_format(a, "%.*s (in %.*s)", SA(name), SA(work_show(w, object->library)))
               : name;
}

bool borrowing_check_link(const work *w, linked_objects objects, error *err)
{
    arena *a = err->arena;
    db *index = w->services->db;
    map providers = providers_among(w, a, objects);
    strs removed = {0};
    str culprit = {0};
    bool flags_differ = false;
    for (size_t i = 0; i < objects.len && providers.len; i++) {
        str object = objects.at[i].path;
        db_rows rows = DB_RUN(index, a, "borrowings_of_output", DB_TEXT(object));
        bool wrong = false;
        VEC_EACH (row, rows) {
            const linked_provider *provider =
                map_get(&providers, key_within(a, objects.at[i].library, (*row)[0].text));
            provider = provider ? provider : map_get(&providers, (*row)[0].text);
            if (!provider || str_eq((*row)[2].text, provider->interface))
                continue;
            if (!str_eq((*row)[1].text, digest_str(&provider->command))) {
                DB_RUN(index, a, "link_partner_add", DB_TEXT(object), DB_TEXT((*row)[0].text),
                       DB_TEXT(provider->output));
                flags_differ = true;
            } else if (!is_left_behind(w, object, provider)) {
                continue;
            }
            wrong = true;
            culprit = provider->output;
        }
        if (!wrong)
            continue;
        file_remove(object);
        strs_push(a, &removed, describe(w, a, &objects.at[i]));
        if (!objects.at[i].library.len)
            borrowing_clear(w, object);
    }
    return !removed.len ||
           fail(err,
                "%.*s has another interface than the one that its importers were compiled against. "
                "Removed %.*s. %s: run the build again",
                SA(work_show(w, culprit)), SA(list_some(a, removed)),
                flags_differ ? "The flags are known now"
                             : "With -MMD or bmi.mk, make would follow imports by itself. For now");
}
