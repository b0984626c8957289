#include "tests/differential/checks.h"

#include "daemon/summary/syntax.h"

#include <ctype.h>

/* Tokens of a declaration that a message shows. */
enum { SHOWN_LIMIT = 40 };

typedef VEC(const ast_node *) node_list;

typedef struct checker {
    arena *arena;
    const account *ours;
    const outline *o;
    const tokens *t;
    const ast *full;
    node_list *nodes;    /* by item: Clang's declarations that it stands for */
    bool *is_needed;     /* by token: names a function whose body Clang cannot skip */
    map inline_entities; /* by the id of their first declaration */
    map aliases;         /* the first of each name */
    bool is_verbose;
    tally tally;
} checker;

static const char functions[] =
    "FunctionDecl CXXMethodDecl CXXConstructorDecl CXXDestructorDecl CXXConversionDecl";
static const char variables[] = "VarDecl DecompositionDecl VarTemplateSpecializationDecl "
                                "VarTemplatePartialSpecializationDecl";
static const char classes[] =
    "CXXRecordDecl ClassTemplateSpecializationDecl ClassTemplatePartialSpecializationDecl";
static const char templates[] =
    "FunctionTemplateDecl ClassTemplateDecl VarTemplateDecl TypeAliasTemplateDecl";
static const char template_parameters[] =
    "TemplateTypeParmDecl NonTypeTemplateParmDecl TemplateTemplateParmDecl";
static const char containers[] = "TranslationUnitDecl NamespaceDecl LinkageSpecDecl ExportDecl";

static void show(const checker *c, const char *label, const item *it, str detail)
{
    const token *at = &c->t->at[it->begin];
    printf("%.*s:%u: %s%.*s:", SA(c->t->inclusions.at[at->inclusion].name), at->line, label,
           SA(detail));
    for (uint32_t i = it->begin; i < it->end && i < it->begin + SHOWN_LIMIT; i++)
        printf(" %.*s", SA(text_at(c->t, i)));
    printf("\n");
}

static void unsafe(checker *c, const item *it, const char *check, const ast_node *n)
{
    c->tally.unsafe++;
    show(c, "unsafe ", it,
         n ? str_format(c->arena, "%s (%.*s %.*s)", check, SA(n->kind), SA(n->name))
           : str_of(check));
}

static uint32_t token_at(const checker *c, ast_place place)
{
    uint32_t low = TOKEN_MARGIN;
    for (uint32_t high = c->t->end; high - low > 1;) {
        uint32_t middle = low + (high - low) / 2;
        if (c->ours->offsets[middle] <= place)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* The last item that starts at or before the token, or the class around that which `owner` holds.
 */
static item *item_at(const checker *c, uint32_t i, uint32_t owner)
{
    size_t low = 0;
    for (size_t high = c->o->items.len; high - low > 1;) {
        size_t middle = low + (high - low) / 2;
        /* A namespace that comes to be exported has a second item, out of order. */
        size_t ordered = middle;
        while (ordered < high && c->o->items.at[ordered].kind == KIND_NAMESPACE)
            ordered++;
        if (ordered < high && c->o->items.at[ordered].begin <= i)
            low = ordered;
        else
            high = middle;
    }
    item *it = &c->o->items.at[low];
    while (it->owner && it->owner != owner)
        it = &c->o->items.at[it->owner];
    return it;
}

static uint32_t index_of(const checker *c, const item *it)
{
    return (uint32_t)(it - c->o->items.at);
}

/* The declaration that a template or a friend declaration wraps. */
static const ast_node *unwrapped(const ast_node *n)
{
    if (!ast_is(n, templates) && !ast_is(n, "FriendDecl"))
        return n;
    AST_CHILD_EACH (child, n) {
        if (!ast_is(child, template_parameters))
            return unwrapped(child);
    }
    return n;
}

static bool is_written(const ast_node *n)
{
    return !n->is_implicit && !n->is_instantiated && n->first && n->last &&
           !ast_is(n, template_parameters) && !ast_is(n, "AccessSpecDecl EmptyDecl");
}

/* The namespace or class that it belongs to; NULL if that is in an import. */
static const ast_node *context_of(const checker *c, const ast_node *n)
{
    while (n->parent && !n->context.len &&
           (ast_is(n->parent, templates) || ast_is(n->parent, "FriendDecl")))
        n = n->parent;
    return n->context.len ? map_get(&c->full->by_id, n->context) : n->parent;
}

static const ast_node *first_declaration(const checker *c, const ast_node *n)
{
    for (const ast_node *earlier; (earlier = map_get(&c->full->by_id, n->previous));)
        n = earlier;
    return n;
}

/* Matching Clang's declarations with items */

static str namespace_path(const checker *c, const ast_node *n)
{
    if (!n)
        return S("");
    str outer = namespace_path(c, n->parent);
    if (!ast_is(n, "NamespaceDecl"))
        return outer;
    return str_format(c->arena, "%.*s%.*s::", SA(outer),
                      SA(n->name.len ? n->name : S("(unnamed)")));
}

static void match_children(checker *c, const ast_node *holder, uint32_t owner)
{
    str path = namespace_path(c, holder);
    AST_CHILD_EACH (n, holder) {
        if (!is_written(n))
            continue;
        uint32_t last = token_at(c, n->last);
        item *it = item_at(c, last, owner);
        bool is_within = it->owner == owner && token_at(c, n->first) >= it->begin && last < it->end;
        if (ast_is(n, containers) && !(is_within && it->kind == KIND_UNKNOWN)) {
            match_children(c, n, owner);
            continue;
        }
        if (ast_is(n, "ImportDecl"))
            continue;
        if (!is_within || !str_eq(path, it->scope->name))
            unsafe(c, it, "extent", n);
        VEC_PUSH(c->arena, &c->nodes[index_of(c, it)], n);
        const ast_node *class = unwrapped(n);
        if (ast_is(class, classes) && it->kind == KIND_CLASS && it->body &&
            c->t->at[it->body].mate == token_at(c, class->last))
            match_children(c, class, index_of(c, it));
    }
}

/* Clang's ranges leave out some attributes, specifiers and suffixes, but never a whole statement.
 */
static bool is_mere_decoration(const tokens *t, uint32_t begin, uint32_t end)
{
    for (uint32_t i = begin; i < end; i = after(t, i)) {
        bool is_constraint = tokens_have(t, begin, i, W_REQUIRES);
        if (word_at(t, i) == W_SEMICOLON || (word_at(t, i) == W_BRACE && !is_constraint))
            return false;
    }
    return true;
}

/* The item must be one declaration: Clang's must overlap each other, and fill it. */
static void check_extent(checker *c, const item *it, node_list nodes)
{
    uint32_t first = UINT32_MAX;
    uint32_t last = 0;
    VEC_EACH (n, nodes) {
        uint32_t from = token_at(c, (*n)->first);
        uint32_t to = token_at(c, (*n)->last);
        bool is_mere_name =
            ast_is(*n, "CXXRecordDecl") && word_at(c->t, to) != W_BRACE_END && nodes.len > 1;
        if (is_mere_name || ast_is(*n, "BindingDecl"))
            continue;
        if (last && from > last)
            unsafe(c, it, "extent", *n);
        first = from < first ? from : first;
        last = to > last ? to : last;
    }
    uint32_t end = it->end - (word_at(c->t, it->end - 1) == W_SEMICOLON);
    if (last ? !is_mere_decoration(c->t, it->begin, first) ||
                   !is_mere_decoration(c->t, last + 1, end)
             : !it->is_instantiation)
        unsafe(c, it, "extent", NULL);
}

/* Names */

static bool is_identifier(str name)
{
    bool is_operator = str_skip(&name, S("operator")) && name.len && name.ptr[0] != '_' &&
                       (unsigned char)name.ptr[0] < 0x80 && !isalnum(name.ptr[0]);
    return name.len && !is_operator && name.ptr[0] != '~' && name.ptr[0] != '<';
}

static bool has_key(const decl *d, str name)
{
    for (uint32_t i = 0; i < d->names.len; i++) {
        if (d->names.at[i] == name_hash(name))
            return true;
    }
    return false;
}

static void check_name(checker *c, const item *top, const ast_node *n, str name)
{
    c->tally.names++;
    if (!has_key(&c->ours->decls[index_of(c, top)], name))
        unsafe(c, top, "names", n);
}

/* `template <> struct hash<C>` may go by the name of its argument alone. */
static bool goes_by_argument(const checker *c, const item *top, const ast_node *n)
{
    name_phrase argument = read_name(c->t, token_at(c, n->at) + 2);
    return ast_is(n, "ClassTemplateSpecializationDecl") && argument.end &&
           has_key(&c->ours->decls[index_of(c, top)], text_at(c->t, argument.last));
}

static bool is_value(const ast_node *n, bool is_free)
{
    if (ast_is(n, "EnumConstantDecl ConceptDecl BindingDecl") || ast_is(n, variables))
        return !n->context.len;
    return ast_is(n, functions) && !n->context.len && (is_free || n->is_static);
}

/* Of the node, and of all that it declares within. */
static void check_names(checker *c, const item *top, const ast_node *n, bool is_outermost)
{
    if (n->is_instantiated || (n->is_implicit && !ast_is(n, "BindingDecl")) ||
        ast_is(n, template_parameters))
        return;
    const ast_node *context = context_of(c, n);
    if (ast_is(context, "DecompositionDecl") ||
        (ast_is(context, "EnumDecl") && !context->is_scoped))
        context = context_of(c, context);
    bool is_free = ast_is(context, containers);
    str name = n->name;
    if (ast_is(n, "UsingDecl"))
        name = str_tail(name, str_find_last(name, ':') + 1);
    if (ast_is(n, "CXXDeductionGuideDecl"))
        name = text_at(c->t, token_at(c, n->at));
    if (is_free && is_identifier(name) && !goes_by_argument(c, top, n))
        check_name(c, top, n, name);
    else if (is_outermost && ast_is(context, classes) && top->effect == EFFECT_NONE &&
             !goes_by_argument(c, top, n))
        check_name(c, top, n, context->name);
    if (is_value(n, is_free) && is_identifier(name) && !ast_is(n->parent, "FriendDecl") &&
        !top->is_specialization && !(c->ours->marks->of[tokens_find(c->t, name)] & MARK_VALUE))
        unsafe(c, top, "values", n);
    if (unwrapped(n) != n) {
        check_names(c, top, unwrapped(n), false);
    } else if (!ast_is(n, functions)) {
        AST_CHILD_EACH (child, n)
            check_names(c, top, child, false);
    }
}

/* Plain bodies */

static void note_declarations(checker *c, const ast_node *n, bool is_skimmed)
{
    if (ast_is(n, functions) && is_skimmed && n->body_last && n->at)
        c->is_needed[token_at(c, n->at)] = true;
    if (ast_is(n, functions) && !is_skimmed &&
        (n->is_inline || n->is_constexpr || n->is_always_inline))
        map_add(&c->inline_entities, first_declaration(c, n)->id);
    if (ast_is(n, "TypedefDecl TypeAliasDecl") && !map_get(&c->aliases, n->name))
        map_put(&c->aliases, n->name, (void *)n);
    AST_CHILD_EACH (child, n)
        note_declarations(c, child, is_skimmed);
}

static bool is_generic(const checker *c, const ast_node *n)
{
    for (; n; n = n->context.len ? context_of(c, n) : n->parent) {
        /* Clang lists an explicit specialization under its template too. */
        bool is_pattern =
            ast_is(n->parent, templates) && !ast_is(n, "ClassTemplateSpecializationDecl");
        if (is_pattern || str_has(n->kind, S("PartialSpecialization")))
            return true;
    }
    return false;
}

static bool is_within(const ast_node *n, const char *kinds)
{
    while (n && !ast_is(n, kinds))
        n = n->parent;
    return n;
}

static void check_plain(checker *c, const item *it, node_list nodes)
{
    c->tally.plain++;
    const ast_node *n = nodes.len ? unwrapped(nodes.at[nodes.len - 1]) : NULL;
    VEC_EACH (other, nodes)
        n = ast_is(unwrapped(*other), functions) ? unwrapped(*other) : n;
    if (!n || !ast_is(n, functions) || !n->body_last || token_at(c, n->body_last) != it->end - 1 ||
        is_generic(c, n) || is_within(n, templates) || c->is_needed[token_at(c, n->at)] ||
        map_get(&c->inline_entities, first_declaration(c, n)->id) ||
        (it->owner && is_within(n, "LinkageSpecDecl")))
        unsafe(c, it, "plain", n);
}

/* Inert declarations */

/* Clang does not look through an alias for the elements of an array. */
static bool is_scalar_type(const checker *c, str type, bool follows_aliases)
{
    if (str_has(type, S("*")) && !str_has(type, S("<")))
        return true;
    str rest = str_head(type, str_find(type, S("[")));
    for (str part; str_next(&rest, ' ', &part);) {
        const ast_node *alias = map_get(&c->aliases, str_tail(part, str_find_last(part, ':') + 1));
        if (alias && follows_aliases && is_scalar_type(c, alias->type, false))
            continue;
        if (part.len && !words_have("const volatile signed unsigned short long int char bool float "
                                    "double wchar_t char8_t char16_t char32_t __int128 &",
                                    part))
            return false;
    }
    return true;
}

static bool may_need_code(const checker *c, const ast_node *n)
{
    if (!ast_is(n, variables) || n->is_constexpr)
        return n->has_active_attr;
    bool is_in_class = is_within(n, classes);
    if (is_in_class ? !n->is_inline
                    : !n->has_initializer && (n->is_extern || ast_is(n->parent, "LinkageSpecDecl")))
        return false;
    return n->has_code || n->has_active_attr || !is_scalar_type(c, n->type, true);
}

/* The first declaration within the node that may need code at start-up, among those that are
 * generic or among the others. */
static const ast_node *find_code(const checker *c, const ast_node *n, bool generic)
{
    if (!is_written(n))
        return NULL;
    if (may_need_code(c, n) && is_generic(c, n) == generic)
        return n;
    if (unwrapped(n) != n)
        return find_code(c, unwrapped(n), generic);
    AST_CHILD_EACH (child, n) {
        const ast_node *found = ast_is(n, functions) ? NULL : find_code(c, child, generic);
        if (found)
            return found;
    }
    return NULL;
}

/* Whether all that the node declares in a namespace is found by a name. */
static bool is_found_by_name(const checker *c, const ast_node *n)
{
    n = unwrapped(n);
    if (ast_is(n, "UsingDecl"))
        return is_identifier(str_tail(n->name, str_find_last(n->name, ':') + 1));
    if (ast_is(n, functions))
        return is_identifier(n->name) || n->context.len || !ast_is(context_of(c, n), containers);
    return ast_is(n, variables) || ast_is(n, classes) ||
           ast_is(n, "EnumDecl TypedefDecl TypeAliasDecl NamespaceAliasDecl ConceptDecl "
                     "CXXDeductionGuideDecl StaticAssertDecl");
}

static void check_effect(checker *c, const item *top, node_list nodes)
{
    const marks *m = c->ours->marks;
    bool is_inert = top->effect == EFFECT_NONE && !(m->of[top->doubt] & MARK_VALUE && top->doubt);
    bool is_stateless = !c->ours->is_stateful[index_of(c, top)] && top->kind != KIND_UNKNOWN;
    c->tally.inert += is_inert;
    c->tally.stateless += is_stateless && top->is_generic;
    VEC_EACH (n, nodes) {
        if (is_inert && (!is_found_by_name(c, *n) || find_code(c, *n, false)))
            unsafe(c, top, "inert", *n);
        if (is_stateless && find_code(c, *n, true))
            unsafe(c, top, "stateless", find_code(c, *n, true));
    }
}

static void check_item(checker *c, const item *it)
{
    node_list nodes = c->nodes[index_of(c, it)];
    c->tally.declarations++;
    if (it->kind != KIND_UNKNOWN) {
        check_extent(c, it, nodes);
    } else {
        c->tally.unread++;
        if (c->is_verbose)
            show(c, "unread", it, S(""));
    }
    if (it->is_dropped)
        check_plain(c, it, nodes);
    if (it->owner)
        return;
    VEC_EACH (n, nodes)
        check_names(c, it, *n, true);
    check_effect(c, it, nodes);
}

tally compare(arena *a, const account *ours, const ast *full, const ast *skimmed, bool is_verbose)
{
    const outline *o = ours->marks->outline;
    checker c = {.arena = a, .ours = ours, .o = o, .t = o->tokens, .full = full};
    c.is_verbose = is_verbose;
    c.inline_entities.arena = c.aliases.arena = a;
    c.nodes = NEW_ARRAY(a, node_list, o->items.len);
    c.is_needed = NEW_ARRAY(a, bool, c.t->end + 1);
    note_declarations(&c, full->root, false);
    if (skimmed->root)
        note_declarations(&c, skimmed->root, true);
    match_children(&c, full->root, 0);
    ITEM_EACH (it, o) {
        if (it->kind == KIND_MODULE && it->region == REGION_GLOBAL_FRAGMENT)
            c.tally = (tally){.unsafe = c.tally.unsafe};
        else if (it->kind != KIND_NAMESPACE && it->kind != KIND_MODULE && it->kind != KIND_IMPORT)
            check_item(&c, it);
    }
    return c.tally;
}
