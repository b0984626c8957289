#include "tests/oracle/mutate.h"

#include "base/buf.h"

enum { MOST_DRAWS = 10000 };

size_t mutator_below(mutator *m, size_t bound)
{
    m->random = m->random * 6364136223846793005U + 1442695040888963407U;
    return bound ? (size_t)(m->random >> 33) % bound : 0;
}

str mutator_pick(mutator *m, strs list)
{
    return list.len ? list.at[mutator_below(m, list.len)] : S("");
}

str mutator_choose(mutator *m, const char *choices)
{
    strs list = {0};
    for (str choice, rest = str_of(choices); str_next(&rest, '|', &choice);)
        strs_push(m->arena, &list, choice);
    return mutator_pick(m, list);
}

str mutator_name(mutator *m, const pieces *from)
{
    for (size_t i = 0; i < MOST_DRAWS; i++) {
        str name = mutator_pick(m, from->of[PIECE_NAME]);
        if (name.len && !piece_is_keyword(name))
            return name;
    }
    return S("name");
}

str mutator_fill(mutator *m, str pattern)
{
    str name = mutator_name(m, &m->other);
    size_t fresh = mutator_below(m, 100000);
    buf out = {0};
    for (size_t i = 0; i < pattern.len; i++) {
        if (pattern.ptr[i] != '$')
            buf_add_char(&out, pattern.ptr[i]);
        else if (pattern.ptr[++i] == 'N')
            buf_add(&out, name);
        else if (pattern.ptr[i] == 'F')
            buf_format(&out, "fresh%zu", fresh);
        else if (pattern.ptr[i] == 'T')
            buf_add(&out, mutator_choose(m, "int|int|long|short|char|unsigned|double"));
        else
            buf_format(&out, "%zu", 1 + mutator_below(m, 30));
    }
    return buf_finish(&out, m->arena);
}

str mutator_splice(mutator *m, str text, str piece, str replacement)
{
    size_t at = (size_t)(piece.ptr - text.ptr);
    return str_format(m->arena, "%.*s%.*s%.*s", SA(str_head(text, at)), SA(replacement),
                      SA(str_tail(text, at + piece.len)));
}

str mutator_insert(mutator *m, str piece, str added)
{
    str gap = mutator_choose(m, " |\n");
    return mutator_splice(m, m->file.text, str_head(piece, 0), str_concat(m->arena, added, gap));
}

str mutate_delete(mutator *m, str piece, piece_kind kind)
{
    const char *end = m->file.text.ptr + m->file.text.len;
    piece.len += kind == PIECE_LINE && piece.ptr + piece.len < end;
    return mutator_splice(m, m->file.text, piece, S(""));
}

str mutate_move(mutator *m, str piece, piece_kind kind)
{
    strs all = m->file.of[kind];
    size_t from = 0;
    while (from < all.len && all.at[from].ptr != piece.ptr)
        from++;
    size_t to = mutator_below(m, 4) ? from + mutator_below(m, 7) - 3 : mutator_below(m, all.len);
    if (to >= all.len || (all.at[to].ptr >= piece.ptr && all.at[to].ptr <= piece.ptr + piece.len))
        return m->file.text;
    size_t at = (size_t)(all.at[to].ptr - m->file.text.ptr);
    str without = mutator_splice(m, m->file.text, piece, S(""));
    at -= all.at[to].ptr > piece.ptr ? piece.len : 0;
    return mutator_splice(m, without, (str){without.ptr + at, 0},
                          str_concat(m->arena, piece, kind < PIECE_COMMENT ? S(" ") : S("\n")));
}

static const mutation *draw(mutator *m, const mutation *table)
{
    size_t total = 0;
    for (const mutation *row = table; row->name; row++)
        total += row->weight;
    size_t left = mutator_below(m, total);
    for (; left >= table->weight; table++)
        left -= table->weight;
    return table;
}

/* An edit to a unit that nobody can import tests little, so it is drawn less often. */
static snapshot_file *draw_file(mutator *m, snapshot files, strs paths)
{
    for (;;) {
        snapshot_file *file = snapshot_find(files, mutator_pick(m, paths));
        size_t odds = str_has(file->text, S("export module")) ? 1
                      : str_has(file->path, S(".h"))          ? 3
                                                              : 10;
        if (!mutator_below(m, odds))
            return file;
    }
}

const char *mutate(mutator *m, arena *a, snapshot files, strs paths)
{
    m->arena = a;
    for (size_t i = 0; i < MOST_DRAWS && paths.len; i++) {
        snapshot_file *file = draw_file(m, files, paths);
        m->file = pieces_read(a, file->text);
        m->other = pieces_read(a, snapshot_find(files, mutator_pick(m, paths))->text);
        bool of_declarations = mutator_below(m, 10) < (m->declarations ? 8U : 2U);
        const mutation *how = draw(m, of_declarations ? declaration_mutations : text_mutations);
        if (!m->file.of[how->target].len)
            continue;
        str text = how->apply(m, mutator_pick(m, m->file.of[how->target]), how->target);
        if (!str_eq(text, file->text)) {
            file->text = text;
            return how->name;
        }
    }
    give_up("the tree has no source to edit");
}
