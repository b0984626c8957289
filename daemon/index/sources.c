#include "daemon/index/sources.h"

digest sources_stamp(const indexed_source *source)
{
    buf encoded = {0};
    unit_encode(&encoded, source->unit);
    hasher h = hasher_start("source rows");
    hasher_add_digest(&h, source->content);
    hasher_add(&h, buf_str(&encoded));
    hasher_add(&h, source->finding);
    buf_free(&encoded);
    return hasher_finish(&h);
}

map sources_stamps(db *d, arena *a, str root, str path)
{
    db_rows rows = path.len ? DB_RUN(d, a, "source_stamp", DB_TEXT(root), DB_TEXT(path))
                            : DB_RUN(d, a, "source_stamps", DB_TEXT(root));
    map stamps = {.arena = a};
    VEC_EACH (row, rows)
        map_put(&stamps, (*row)[0].text, arena_copy(a, &(*row)[1].text, sizeof(str)));
    return stamps;
}

void sources_put(db *d, const indexed_source *source, const scan_result *scan)
{
    static const char *const import_kinds[] = {"module", "angle", "quote"};
    arena scratch = {0};
    const unit *u = source->unit;
    digest stamp = sources_stamp(source);
    sources_remove(d, source->root, source->path);
    db_rows added =
        DB_RUN(d, &scratch, "source_add", DB_TEXT(source->root), DB_TEXT(source->path),
               DB_BLOB(digest_str(&source->content)), DB_BLOB(digest_str(&stamp)),
               DB_TEXT(source->is_c ? S("c") : S("c++")), DB_TEXT(str_of(unit_kind_name(u->kind))),
               DB_TEXT(u->name), DB_NUMBER(u->line), DB_TEXT(source->finding));
    VEC_EACH (row, added) {
        db_value id = (*row)[0];
        VEC_EACH (import, u->imports)
            DB_RUN(d, &scratch, "import_add", id, DB_TEXT(import->name),
                   DB_TEXT(str_of(import_kinds[import->kind])), DB_TEXT(import->header),
                   DB_TEXT(import->file), DB_NUMBER(import->line), DB_NUMBER(import->exported),
                   DB_NUMBER(import->implicit));
        VEC_EACH (include, scan->includes)
            DB_RUN(d, &scratch, "include_add", id, DB_TEXT(include->name), DB_TEXT(include->path),
                   DB_NUMBER(include->line));
    }
    arena_free(&scratch);
}

void sources_remove(db *d, str root, str path)
{
    arena scratch = {0};
    DB_RUN(d, &scratch, "source_remove", DB_TEXT(root), DB_TEXT(path));
    arena_free(&scratch);
}

void sources_forget_workspace(db *d, str root)
{
    static const char *const statements[] = {"forget_sources", "forget_commands",
                                             "forget_outcomes"};
    arena scratch = {0};
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        DB_RUN(d, &scratch, statements[i], DB_TEXT(root));
    arena_free(&scratch);
}
