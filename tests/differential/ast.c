#include "tests/differential/ast.h"

#include "base/buf.h"
#include "daemon/summary/words.h"

#include <stdlib.h>

typedef struct reader {
    arena *arena;
    FILE *dump;
    char chunk[1 << 16];
    size_t at, len;
    buf text; /* of the last string or other scalar */
    str main_file;
    bool is_in_main; /* Clang names a file only when it differs from the last */
    bool is_damaged;
    map kinds, by_id;
} reader;

bool ast_is(const ast_node *n, const char *kinds)
{
    return n && words_have(kinds, n->kind);
}

static int peek_byte(reader *r)
{
    if (r->at == r->len) {
        r->len = fread(r->chunk, 1, sizeof r->chunk, r->dump);
        r->at = 0;
    }
    return r->len ? r->chunk[r->at] : EOF;
}

/* The next byte that says anything. Commas and colons say nothing that the order does not. */
static int peek(reader *r)
{
    for (;; r->at++) {
        while (r->at + 8 < r->len && memcmp(r->chunk + r->at, "        ", 8) == 0)
            r->at += 8;
        int c = peek_byte(r);
        if (c != ' ' && c != '\n' && c != ',' && c != ':')
            return c;
    }
}

static bool accept(reader *r, char wanted)
{
    bool is_there = peek(r) == wanted;
    r->at += is_there;
    return is_there;
}

/* Whether an object or an array has more in it. */
static bool has_more(reader *r, char close)
{
    r->is_damaged |= peek(r) == EOF;
    return !r->is_damaged && !accept(r, close);
}

/* Escapes stay as they are. The result lasts until the next call. */
static str read_scalar(reader *r)
{
    bool is_string = accept(r, '"');
    r->text.len = 0;
    for (int c, before = 0; (c = peek_byte(r)) != EOF; r->at++) {
        if (is_string ? c == '"' && before != '\\' : strchr(",\n]}", c) != NULL)
            break;
        buf_add_char(&r->text, (char)c);
        before = before == '\\' ? 0 : c;
    }
    r->is_damaged |= is_string ? !accept(r, '"') : !r->text.len;
    return buf_str(&r->text);
}

/* Steps over any value, and gives the last place in it. That of a macro's use comes last. */
static ast_place read_place(reader *r)
{
    ast_place place = 0;
    if (accept(r, '[')) {
        while (has_more(r, ']'))
            read_place(r);
        return 0;
    }
    if (!accept(r, '{')) {
        read_scalar(r);
        return 0;
    }
    uint64_t offset = 0;
    bool has_offset = false;
    while (has_more(r, '}')) {
        str key = read_scalar(r);
        if (str_is(key, "offset"))
            has_offset = str_to_u64(read_scalar(r), &offset);
        else if (str_is(key, "file") && has_offset)
            r->is_in_main = str_eq(read_scalar(r), r->main_file);
        else
            place = read_place(r);
    }
    return has_offset ? (r->is_in_main ? (ast_place)offset + 1 : 0) : place;
}

static void read_range(reader *r, ast_node *n)
{
    r->is_damaged |= !accept(r, '{');
    while (has_more(r, '}')) {
        ast_place *place = str_is(read_scalar(r), "begin") ? &n->first : &n->last;
        *place = read_place(r);
    }
}

static void read_type(reader *r, ast_node *n)
{
    r->is_damaged |= !accept(r, '{');
    while (has_more(r, '}')) {
        str key = read_scalar(r);
        if (str_is(key, "desugaredQualType") || (str_is(key, "qualType") && !n->type.len))
            n->type = str_copy(r->arena, read_scalar(r));
        else
            read_place(r);
    }
}

static str intern_kind(reader *r, str kind)
{
    str *known = map_get(&r->kinds, kind);
    if (!known) {
        known = NEW(r->arena, str);
        *known = str_copy(r->arena, kind);
        map_put(&r->kinds, *known, known);
    }
    return *known;
}

static str *text_field(ast_node *n, str key)
{
    if (str_is(key, "name"))
        return &n->name;
    if (str_is(key, "previousDecl"))
        return &n->previous;
    return str_is(key, "parentDeclContextId") ? &n->context : NULL;
}

/* The flag that the key sets by being there. */
static bool *flag_field(ast_node *n, str key)
{
    const struct {
        const char *keys;
        bool *flag;
    } flags[] = {
        {"isImplicit", &n->is_implicit},  {"TemplateInstantiationPattern", &n->is_instantiated},
        {"inline", &n->is_inline},        {"constexpr immediate", &n->is_constexpr},
        {"scopedEnumTag", &n->is_scoped}, {"init", &n->has_initializer},
    };
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        if (words_have(flags[i].keys, key))
            return flags[i].flag;
    }
    return NULL;
}

static void read_field(reader *r, ast_node *n, str key)
{
    str *text = text_field(n, key);
    bool *flag = flag_field(n, key);
    if (text) {
        *text = str_copy(r->arena, read_scalar(r));
    } else if (flag) {
        *flag = true;
        read_place(r);
    } else if (str_is(key, "loc")) {
        n->at = read_place(r);
    } else if (str_is(key, "type") &&
               (str_has(n->kind, S("Var")) || ast_is(n, "TypedefDecl TypeAliasDecl"))) {
        read_type(r, n);
    } else if (str_is(key, "storageClass")) {
        str class = read_scalar(r);
        n->is_static = str_is(class, "static");
        n->is_extern = str_is(class, "extern");
    } else {
        read_place(r);
    }
}

/* What a node that is no declaration says of the one that holds it. */
static void fold(ast_node *into, const ast_node *n)
{
    if (str_ends(n->kind, S("Attr"))) {
        into->is_always_inline |= ast_is(n, "AlwaysInlineAttr GNUInlineAttr");
        into->has_active_attr |= ast_is(n, "ConstructorAttr DestructorAttr UsedAttr RetainAttr "
                                           "InitPriorityAttr AliasAttr IFuncAttr");
        return;
    }
    if (ast_is(n, "CompoundStmt CXXTryStmt CoroutineBodyStmt"))
        into->body_last = n->last;
    if (!str_ends(n->kind, S("Expr")) && !str_ends(n->kind, S("Operator")))
        return;
    into->has_code |= n->has_code || !ast_is(n, "ImplicitCastExpr CStyleCastExpr ParenExpr "
                                                "CXXFunctionalCastExpr InitListExpr ParenListExpr "
                                                "UnaryOperator BinaryOperator CXXBoolLiteralExpr "
                                                "ImplicitValueInitExpr CXXNullPtrLiteralExpr "
                                                "ConstantExpr");
}

/* Reads one object, and gives it if it is a declaration outside all code. */
static ast_node *read_node(reader *r, ast_node *parent, bool is_in_code)
{
    ast_node local = {.parent = parent};
    ast_node *n = &local;
    ast_node *declaration = NULL;
    char id[32] = "";
    r->is_damaged |= !accept(r, '{');
    while (has_more(r, '}')) {
        str key = read_scalar(r);
        if (str_is(key, "id")) {
            str value = read_scalar(r);
            snprintf(id, sizeof id, "%.*s", SA(value));
        } else if (str_is(key, "kind")) {
            local.kind = intern_kind(r, read_scalar(r));
            if (is_in_code || !str_ends(local.kind, S("Decl")) || ast_is(n, "ParmVarDecl"))
                continue;
            n = declaration = arena_copy(r->arena, &local, sizeof local);
            n->id = str_copy(r->arena, str_of(id));
            if (!map_get(&r->by_id, n->id))
                map_put(&r->by_id, n->id, n);
        } else if (str_is(key, "range")) {
            read_range(r, n);
        } else if (str_is(key, "inner") || str_is(key, "array_filler")) {
            r->is_damaged |= !accept(r, '[');
            for (ast_node **tail = &n->child; has_more(r, ']');) {
                *tail = read_node(r, n, n == &local);
                tail = *tail ? &(*tail)->next : tail;
            }
        } else if (n == &local) {
            read_place(r);
        } else {
            read_field(r, n, key);
        }
    }
    /* A friend that is a specialization may be given the range of its template. */
    if (ast_is(n, "FriendDecl") && n->last < n->at)
        n->first = n->last = n->at;
    if (!declaration && parent)
        fold(parent, n);
    return declaration;
}

ast ast_read(arena *a, FILE *dump, str main_file)
{
    reader *r = NEW(a, reader);
    r->arena = r->kinds.arena = r->by_id.arena = a;
    r->dump = dump;
    r->main_file = main_file;
    ast_node *root = read_node(r, NULL, false);
    buf_free(&r->text);
    return (ast){r->is_damaged || peek(r) != EOF ? NULL : root, r->by_id};
}
