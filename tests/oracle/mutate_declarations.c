/* Edits that add, remove, reorder and alter declarations and overloads. */
#include "tests/oracle/mutate.h"

/* A name of the tree may overload or hide what an importer uses. */
static const char declarations[] =
    "$T $F($T x) { return x + $V; }|inline $T $F() { return $V; }|struct $F { $T m[$V]; };|"
    "template <class T> T $F(T x) { return x * $V; }|inline constexpr $T $F = $V;|$T $F = $V;|"
    "enum $F { $F_a = $V };|using $F = $T;|namespace $F { int $N($T); }|"
    "int $F(); inline int $F_v = $F();|int $F(); int $F_v = $F();|thread_local int $F = $V;|"
    "struct $F { ~$F(); }; $F $F_v;|static_assert(sizeof($T) < $V);|"
    "$T $N($T) { return $V; }|$T $N($T, $T) { return $V; }|$T $N($T) = delete;|"
    "template <class T> int $N(T, int) { return $V; }|template <class... T> int $N(T &&...);|"
    "struct $N;|inline constexpr int $N = $V;|enum { $N = $V };|using $N = $T;|namespace $N {}|"
    "using namespace $N;|inline namespace $F { int $N($T); }|"
    "struct $F { friend int $N($T) { return $V; } };|struct $F { $F($T); }; int $N($F);|"
    "template <class T> bool operator==(T, T) { return true; }|extern \"C\" int $F($T);";

static const char members[] =
    "$T $F = $V;|$T $F() const { return $V; }|virtual int $F() { return $V; }|"
    "static constexpr int $F = $V;|using $F = $T;|int $N($T) { return $V; }|private:|public:|"
    "friend int $F() { return $V; }|operator $T() const { return $V; }|"
    "template <class T> T $F(T x) { return x; }|static inline int $F = $V;";

static str add(mutator *m, str piece, piece_kind kind)
{
    str added = mutator_fill(m, mutator_choose(m, kind == PIECE_MEMBER ? members : declarations));
    if (str_starts(piece, S("export")) && mutator_below(m, 4))
        added = str_format(m->arena, "export { %.*s }", SA(added));
    return mutator_insert(m, piece, added);
}

/* The declaration up to its body. */
static str head_of(str piece)
{
    return str_head(piece, str_find(piece, S("{")));
}

/* The name before the first parenthesis, or the empty string. */
static str function_name(mutator *m, str piece)
{
    strs tokens = pieces_read(m->arena, head_of(piece)).of[PIECE_TOKEN];
    for (size_t i = 1; i < tokens.len; i++) {
        if (str_is(tokens.at[i], "("))
            return tokens.at[i - 1];
    }
    return S("");
}

/* `text` with one of the built-in types in its slice `part` changed. */
static str retype(mutator *m, str text, str part)
{
    strs names = pieces_read(m->arena, part).of[PIECE_NAME];
    strs types = {0};
    VEC_EACH (name, names) {
        if (str_is(*name, "int") || str_is(*name, "long") || str_is(*name, "short"))
            strs_push(m->arena, &types, *name);
    }
    if (!types.len)
        return text;
    str type = mutator_pick(m, types);
    return mutator_splice(m, text, type, mutator_fill(m, S("$T")));
}

static str overload(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    str head = head_of(piece);
    str copy = retype(m, piece, str_tail(head, str_find(head, S("("))));
    return str_eq(copy, piece) ? m->file.text : mutator_insert(m, piece, copy);
}

static str change_type(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    return retype(m, m->file.text, head_of(piece));
}

static str copy_function(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    str name = function_name(m, piece);
    if (!name.len)
        return m->file.text;
    str other = mutator_fill(m, mutator_choose(m, "$F|$N"));
    return mutator_insert(m, piece, mutator_splice(m, piece, name, other));
}

static str declare_earlier(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    str head = head_of(piece);
    if (head.len == piece.len || str_has(head, S("namespace")))
        return m->file.text;
    str exported = str_skip(&head, S("export ")) ? S("export ") : S("");
    str specifier = function_name(m, piece).len ? mutator_choose(m, "|inline ") : S("");
    return mutator_insert(
        m, piece, str_format(m->arena, "%.*s%.*s%.*s;", SA(exported), SA(specifier), SA(head)));
}

static str add_specifier(mutator *m, str piece, piece_kind kind)
{
    str specifier = mutator_choose(
        m, kind == PIECE_MEMBER
               ? "inline|constexpr|static|virtual|explicit|mutable|alignas(16)|[[gnu::noinline]]"
               : "inline|inline|constexpr|static|export|extern \"C++\"|template <class = void>|"
                 "[[nodiscard]]|[[deprecated]]|[[noreturn]]|[[gnu::const]]|[[gnu::cold]]|"
                 "[[gnu::always_inline]]|[[gnu::weak]]|[[gnu::visibility(\"hidden\")]]");
    str_skip(&piece, S("export "));
    return mutator_insert(m, piece, specifier);
}

static str drop_specifier(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    str name = mutator_pick(m, pieces_read(m->arena, head_of(piece)).of[PIECE_NAME]);
    str all = S(" export inline constexpr static virtual explicit const noexcept override ");
    if (!name.len || !str_has(all, str_format(m->arena, " %.*s ", SA(name))))
        return m->file.text;
    return mutator_splice(m, m->file.text, name, S(""));
}

static str add_parameter(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    str head = head_of(piece);
    size_t end = str_find(head, S(")"));
    if (end == STR_NONE || end == 0)
        return m->file.text;
    str added = mutator_fill(m, head.ptr[end - 1] == '(' ? S("$T = $V") : S(", $T = $V"));
    return mutator_splice(m, m->file.text, (str){head.ptr + end, 0}, added);
}

static str rename_function(mutator *m, str piece, piece_kind kind)
{
    (void)kind;
    str name = function_name(m, piece);
    return name.len ? mutator_splice(m, m->file.text, name, mutator_fill(m, S("$F")))
                    : m->file.text;
}

const mutation declaration_mutations[] = {
    {"add a declaration", 24, PIECE_DECLARATION, add},
    {"add a member", 8, PIECE_MEMBER, add},
    {"add an overload", 16, PIECE_DECLARATION, overload},
    {"overload a member", 5, PIECE_MEMBER, overload},
    {"copy a function", 6, PIECE_DECLARATION, copy_function},
    {"declare earlier", 5, PIECE_DECLARATION, declare_earlier},
    {"delete a declaration", 8, PIECE_DECLARATION, mutate_delete},
    {"delete a member", 3, PIECE_MEMBER, mutate_delete},
    {"move a declaration", 12, PIECE_DECLARATION, mutate_move},
    {"move a member", 4, PIECE_MEMBER, mutate_move},
    {"change a declaration's type", 8, PIECE_DECLARATION, change_type},
    {"change a member's type", 4, PIECE_MEMBER, change_type},
    {"add a specifier", 8, PIECE_DECLARATION, add_specifier},
    {"add a specifier to a member", 3, PIECE_MEMBER, add_specifier},
    {"drop a specifier", 12, PIECE_DECLARATION, drop_specifier},
    {"drop a member's specifier", 6, PIECE_MEMBER, drop_specifier},
    {"add a parameter", 5, PIECE_DECLARATION, add_parameter},
    {"rename a function", 2, PIECE_DECLARATION, rename_function},
    {0},
};
