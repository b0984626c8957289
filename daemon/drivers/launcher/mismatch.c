#include "daemon/drivers/launcher/mismatch.h"

#include <stdlib.h>

enum { ROW_ENTRY, ROW_COMMAND, ROW_INTERFACE, ROW_GUESSED, ROW_PROVIDER };

static db_rows doubtful_importers(const work *w, arena *a, const provision *real)
{
    digest id = known_digest(&real->entry);
    return DB_RUN(w->services->db, a, "borrowings_in_doubt", DB_TEXT(real->module),
                  DB_TEXT(known_source(a, &real->entry)), DB_TEXT(w->root),
                  DB_TEXT(real->entry.cwd), DB_BLOB(digest_str(&id)), DB_NUMBER(real->unstored),
                  DB_BLOB(digest_str(&real->interface)), DB_NUMBER(real->earlier_time));
}

bool mismatch_is_possible(const work *w, const provision *real)
{
    arena scratch = {0};
    bool any = doubtful_importers(w, &scratch, real).len > 0;
    arena_free(&scratch);
    return any;
}

static int compare_depths(const void *x, const void *y)
{
    const mismatch *first = x, *second = y;
    return first->depth != second->depth ? (first->depth < second->depth ? -1 : 1)
                                         : str_compare(first->output, second->output);
}

static mismatches in_order(const work *w, arena *a, mismatches found)
{
    VEC_EACH (b, found) {
        db_rows rows = DB_RUN(w->services->db, a, "borrowings_count", DB_TEXT(b->output));
        b->depth = rows.len ? rows.at[0][0].number : 0;
    }
    if (found.len)
        qsort(found.at, found.len, sizeof *found.at, compare_depths);
    return found;
}

static bool is_of_build(chooser *c, const choice *importer, const db_value *row,
                        const provision *real)
{
    choice now;
    return (row[ROW_GUESSED].number && str_eq(row[ROW_PROVIDER].text, real->entry.output)) ||
           (choose_provider(c, importer, real->module, &now, NULL) &&
            str_eq(now.entry.output, real->entry.output));
}

mismatches mismatches_with(chooser *c, const provision *real)
{
    const work *w = c->work;
    arena *a = c->arena;
    digest id = known_digest(&real->entry);
    mismatches found = {0};
    db_rows rows = doubtful_importers(w, a, real);
    VEC_EACH (row, rows) {
        choice importer = {0};
        if (!known_decode(a, (*row)[ROW_ENTRY].text, &importer.entry) ||
            str_eq(importer.entry.output, real->entry.output) ||
            !is_of_build(c, &importer, *row, real))
            continue;
        if (str_eq((*row)[ROW_INTERFACE].text, digest_str(&real->interface))) {
            DB_RUN(w->services->db, a, "borrowing_confirm", DB_TEXT(importer.entry.output),
                   DB_TEXT(real->module), DB_BLOB(digest_str(&real->interface)),
                   DB_BLOB(digest_str(&id)));
            continue;
        }
        VEC_PUSH(a, &found,
                 (mismatch){.output = importer.entry.output,
                            .provider = *real,
                            .guessed = (*row)[ROW_GUESSED].number != 0,
                            .same_command = str_eq((*row)[ROW_COMMAND].text, digest_str(&id)),
                            .same_compiler =
                                str_eq(importer.entry.words.at[0], real->entry.words.at[0])});
    }
    return in_order(w, a, found);
}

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
        provision found = {0};
        if (!rows.len || !known_decode(a, rows.at[0][0].text, &found.entry))
            continue;
        found.module = rows.at[0][1].text;
        digest_from_str(rows.at[0][2].text, &found.interface);
        provision *provider = arena_copy(a, &found, sizeof found);
        /* The linker takes the first, and a library's only if no object provides the module. */
        if (!object->library.len || !map_get(&providers, found.module))
            map_put(&providers, found.module, provider);
        map_put(&providers, key_within(a, object->library, found.module), provider);
    }
    return providers;
}

/* `row` is of borrowings_of_output. The mapper does not always know a provider's interface. */
static bool differs(const db_value *row, const provision *provider)
{
    if (digest_is_set(provider->interface))
        return !str_eq(row[2].text, digest_str(&provider->interface));
    digest id = known_digest(&provider->entry);
    return !str_eq(row[1].text, digest_str(&id));
}

mismatches mismatches_in_link(const work *w, arena *a, linked_objects objects)
{
    map providers = providers_among(w, a, objects);
    mismatches found = {0};
    for (size_t i = 0; i < objects.len && providers.len; i++) {
        const linked_object *object = &objects.at[i];
        db_rows rows = DB_RUN(w->services->db, a, "borrowings_of_output", DB_TEXT(object->path));
        VEC_EACH (row, rows) {
            const provision *provider =
                map_get(&providers, key_within(a, object->library, (*row)[0].text));
            provider = provider ? provider : map_get(&providers, (*row)[0].text);
            if (!provider || !differs(*row, provider))
                continue;
            digest id = known_digest(&provider->entry);
            VEC_PUSH(a, &found,
                     (mismatch){.output = object->path,
                                .provider = *provider,
                                .same_command = str_eq((*row)[1].text, digest_str(&id))});
        }
    }
    return in_order(w, a, found);
}

bool mismatch_remains(const work *w, const mismatch *b)
{
    arena scratch = {0};
    bool wrong = false;
    db_rows rows = DB_RUN(w->services->db, &scratch, "borrowings_of_output", DB_TEXT(b->output));
    VEC_EACH (row, rows)
        wrong |= str_eq((*row)[0].text, b->provider.module) && differs(*row, &b->provider);
    arena_free(&scratch);
    return wrong;
}
