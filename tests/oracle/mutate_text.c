/* Edits to tokens, lines, comments and statements, anywhere in a file. */
#include "tests/oracle/mutate.h"

static str change_number(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    return mutator_splice(m, m->file.text, piece,
                          mutator_fill(m, mutator_choose(m, "$V|$V|$V|0|$VL|$V + $V")));
}

static str change_string(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    if (str_starts(piece, S("\"C")))
        return m->file.text;
    return mutator_splice(m, m->file.text, str_head(str_tail(piece, 1), 0), S("x"));
}

static str change_name(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    str name = mutator_name(m, &m->file);
    if (str_is(piece, "int") || str_is(piece, "long") || str_is(piece, "char"))
        name = mutator_fill(m, mutator_choose(m, "$T|$T|auto"));
    else if (piece_is_keyword(piece) || mutator_below(m, 3))
        return m->file.text;
    return mutator_splice(m, m->file.text, piece, name);
}

static str change_operator(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    static const char *const families[] = {"+|-|*|/|^|", "+=|-=|*=|", "==|!=|<=|>=|"};
    str wanted = str_concat(m->arena, piece, S("|"));
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        if (str_has(str_of(families[i]), wanted) && !str_is(piece, "="))
            return mutator_splice(m, m->file.text, piece, mutator_choose(m, families[i]));
    }
    return m->file.text;
}

static str add_token(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    str token = str_is(piece, "{") ? mutator_choose(m, "noexcept|const|final")
                : mutator_below(m, 2)
                    ? mutator_choose(m, "const|inline|static|constexpr|unsigned|-|!|;|*|&")
                    : mutator_pick(m, m->file.of[PIECE_TOKEN]);
    return mutator_insert(m, piece, token);
}

static str add_space(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    return mutator_insert(m, piece, mutator_choose(m, "|  |\n|\t"));
}

static str add_comment(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    return mutator_insert(
        m, piece, mutator_fill(m, mutator_choose(m, "/* $N */|// $N {\n|/* inline\n } \" $V */")));
}

static str change_comment(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    return mutator_splice(m, m->file.text, str_head(str_tail(piece, 2), 0),
                          mutator_fill(m, S(" $N")));
}

static str join_lines(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    if (piece.ptr == m->file.text.ptr)
        return m->file.text;
    return mutator_splice(m, m->file.text, (str){piece.ptr - 1, 1}, S(" "));
}

static str add_line(mutator *m, str piece, piece_kind kind)
{
    str line =
        mutator_below(m, 3) == 0
            ? mutator_pick(m, m->file.of[kind])
            : mutator_fill(m, mutator_choose(m, "|#define $F $V|#define $N $V|#line $V0|"
                                                "#pragma pack(2)|#undef $N|#if 0\n$N\n#endif"));
    return mutator_splice(m, m->file.text, str_head(piece, 0), str_concat(m->arena, line, S("\n")));
}

/* Calls and variables of the tree's own types make the compiler instantiate and define things. */
static str add_statement(mutator *m, str piece, piece_kind kind)
{
    static const char statements[] =
        "$T $F = $V;|static $T $F = $V;|throw $V;|if (sizeof($T) > $V) throw $V;|return $V;|"
        "(void)__COUNTER__;|(void)__LINE__;|struct $F { $T m = $V; }; $F();|"
        "[] { return $V; }();|try { throw $V; } catch (...) {}|for ($T i = 0; i < $V; i++) {}|"
        "delete new $T($V);|extern int $F(int); $F($V);|__builtin_trap();|$N($V);|$N($V);|$N();|"
        "$N $F{};|$N<$T> $F{};|(void)sizeof($N);|$N += $V;";
    m->other = m->file;
    return mutator_insert(m, piece,
                          mutator_below(m, 6) ? mutator_fill(m, mutator_choose(m, statements))
                                              : mutator_pick(m, m->file.of[kind]));
}

static str repeat(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    return mutator_insert(m, piece, piece);
}

const mutation text_mutations[] = {
    {"change a number", 12, PIECE_NUMBER, change_number},
    {"change a string", 2, PIECE_STRING, change_string},
    {"change a name", 16, PIECE_NAME, change_name},
    {"change an operator", 30, PIECE_SIGN, change_operator},
    {"add a token", 4, PIECE_TOKEN, add_token},
    {"delete a token", 4, PIECE_TOKEN, mutate_delete},
    {"move a token", 2, PIECE_TOKEN, mutate_move},
    {"add space", 7, PIECE_TOKEN, add_space},
    {"add a comment", 6, PIECE_TOKEN, add_comment},
    {"change a comment", 2, PIECE_COMMENT, change_comment},
    {"delete a comment", 2, PIECE_COMMENT, mutate_delete},
    {"move a comment", 2, PIECE_COMMENT, mutate_move},
    {"join two lines", 4, PIECE_LINE, join_lines},
    {"add a line", 6, PIECE_LINE, add_line},
    {"delete a line", 4, PIECE_LINE, mutate_delete},
    {"move a line", 4, PIECE_LINE, mutate_move},
    {"add a statement", 20, PIECE_STATEMENT, add_statement},
    {"repeat a statement", 3, PIECE_STATEMENT, repeat},
    {"delete a statement", 6, PIECE_STATEMENT, mutate_delete},
    {"move a statement", 3, PIECE_STATEMENT, mutate_move},
    {0},
};
