/* The structure of a unit: its fragments, namespaces, blocks and classes. */
#include "daemon/summary/outline.h"

#include "base/map.h"
#include "daemon/summary/syntax.h"

typedef struct splitter {
    outline *o;
    const tokens *t;
    decl_region region;
    map namespaces; /* those seen, by identity and whether exported */
} splitter;

/* A namespace whose body is being read. */
typedef struct opening {
    const struct opening *outer;
    const scope *scope;
    uint32_t name_at;
} opening;

static uint32_t add_item(outline *o, item it)
{
    uint32_t index = (uint32_t)o->items.len;
    const tokens *t = o->tokens;
    it.next = index + 1;
    it.names = it.names_end = (uint32_t)o->names.len;
    it.is_system = t->inclusions.at[t->at[it.begin].inclusion].is_system;
    VEC_PUSH(o->arena, &o->items, it);
    return index;
}

/* Whether no declaration can go on with this token after a }. */
static bool starts_declaration(const tokens *t, uint32_t i)
{
    uint32_t w = word_at(t, i);
    return w == W_EXPORT || w == W_NAMESPACE || w == W_TEMPLATE || w == W_USING ||
           w == W_STATIC_ASSERT || (w >= W_PRIVATE && w <= W_PUBLIC) ||
           (w == W_INLINE && word_at(t, i + 1) == W_NAMESPACE) ||
           (w == W_EXTERN && class_at(t, i + 1) == CLASS_STRING);
}

/* Where a declaration of unknown shape has surely ended, perhaps with some that follow it. */
static uint32_t skip_unknown(const tokens *t, uint32_t i)
{
    for (bool has_constraint = false; word_at(t, i) != W_SEMICOLON; i = after(t, i)) {
        if (closes_at(t, i))
            return i;
        /* A declaration goes on after the braces of a requires-expression in its head. */
        has_constraint |= word_at(t, i) == W_REQUIRES;
        uint32_t next = after(t, i);
        bool may_go_on = has_constraint && word_at(t, next) != W_EXPORT;
        if (word_at(t, i) == W_BRACE && starts_declaration(t, next) && !may_go_on)
            return next;
    }
    return i + 1;
}

/* Whether the { follows the parameters of a function, so that what it declares stays within. */
static bool opens_function(const tokens *t, uint32_t brace)
{
    uint32_t i = brace - 1;
    while (class_at(t, i) == CLASS_QUALIFIER || word_at(t, i) == W_NOEXCEPT)
        i--;
    return word_at(t, i) == W_PAREN_END && is_name_at(t, t->at[i].mate - 1) &&
           !is_reserved_name(text_at(t, t->at[i].mate - 1));
}

/* Whether the name at `i` is one that the declaration there only uses, whatever its shape. */
static bool is_only_used(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    uint32_t next = word_at(t, i + 1);
    if (class_at(t, i - 1) == CLASS_KEY || before == W_TYPENAME || before == W_ELLIPSIS)
        return is_type_parameter(t, i);
    return before == W_DOT || (before == W_SCOPE && word_at(t, i - 2) == W_STD) ||
           next == W_SCOPE || next == W_GREATER || next == W_SHIFT_RIGHT || next == W_STAR ||
           next == W_AMPERSAND || next == W_AND;
}

static void declare_unknown(outline *o, item *it)
{
    const tokens *t = o->tokens;
    for (uint32_t i = it->begin; i < it->end; i++) {
        if (word_at(t, i) == W_BRACE && opens_function(t, i))
            i = t->at[i].mate;
        else if (is_name_at(t, i) && !is_only_used(t, i))
            VEC_PUSH(o->arena, &o->names, word_at(t, i));
    }
    it->names_end = (uint32_t)o->names.len;
}

uint32_t next_enumerator(const tokens *t, uint32_t i)
{
    do {
        i = tokens_seek(t, i, W_COMMA);
        i += word_at(t, i) == W_COMMA;
    } while (!closes_at(t, i) && !is_name_at(t, i));
    return i;
}

static uint32_t read_item(outline *o, item blank, int depth)
{
    uint32_t index = add_item(o, blank);
    item fresh = o->items.at[index];
    if (depth >= NESTING_LIMIT || !outline_read_declaration(o, index, depth)) {
        o->items.len = index + 1;
        o->names.len = fresh.names;
        fresh.kind = KIND_UNKNOWN;
        fresh.end = skip_unknown(o->tokens, fresh.begin);
        declare_unknown(o, &fresh);
        o->items.at[index] = fresh;
    }
    o->items.at[index].next = (uint32_t)o->items.len;
    return o->items.at[index].end;
}

void outline_read_members(outline *o, uint32_t owner, uint32_t brace, int depth)
{
    const tokens *t = o->tokens;
    const item class = o->items.at[owner];
    item blank = {.owner = owner, .scope = class.scope, .region = class.region};
    blank.is_templated = class.is_templated;
    blank.is_generic = class.is_generic;
    blank.is_global = class.is_global;
    for (uint32_t i = brace + 1; !closes_at(t, i);) {
        uint32_t w = word_at(t, i);
        blank.begin = i;
        if (w == W_SEMICOLON)
            i++;
        else if (w >= W_PRIVATE && w <= W_PUBLIC && word_at(t, i + 1) == W_COLON)
            i += 2;
        else
            i = read_item(o, blank, depth + 1);
    }
}

/* A scope within `outer` whose head is the given tokens. */
static scope *new_scope(const splitter *s, const scope *outer, uint32_t begin, uint32_t end)
{
    scope *inner = arena_copy(s->o->arena, outer, sizeof *outer);
    hasher h = hasher_start("scope");
    hasher_add_digest(&h, outer->identity);
    for (uint32_t i = begin; i < end; i++)
        hasher_add(&h, text_at(s->t, i));
    inner->identity = hasher_finish(&h);
    return inner;
}

/* Opening a namespace again says nothing new, unless it is the first to export it. */
static void note_namespace(splitter *s, const opening *open, bool is_exported)
{
    char key[DIGEST_SIZE + 2] = {(char)is_exported, (char)s->region};
    memcpy(key + 2, open->scope->identity.bytes, DIGEST_SIZE);
    if (map_get(&s->namespaces, (str){key, sizeof key}))
        return;
    map_add(&s->namespaces, str_copy(s->o->arena, (str){key, sizeof key}));
    uint32_t at = open->name_at;
    item it = {.begin = at, .end = at + 1, .kind = KIND_NAMESPACE, .region = s->region};
    it.scope = open->scope;
    it.is_exported = is_exported;
    it.name_at = is_name_at(s->t, at) ? at : 0;
    it.name = word_at(s->t, it.name_at);
    uint32_t index = add_item(s->o, it);
    if (it.name) {
        VEC_PUSH(s->o->arena, &s->o->names, it.name);
        s->o->items.at[index].names_end++;
    }
}

static void note_export(splitter *s, const opening *open)
{
    for (; open; open = open->outer)
        note_namespace(s, open, true);
}

static void read_sequence(splitter *s, uint32_t i, const scope *in, const opening *open, int depth);

/* Enters the namespace whose head, or what is left of it after a ::, starts at `begin`. */
static void read_namespace(splitter *s, uint32_t begin, const scope *outer, const opening *open,
                           int depth)
{
    const tokens *t = s->t;
    opening inner = {.outer = open, .name_at = begin};
    uint32_t i = begin;
    for (; word_at(t, i) != W_BRACE && word_at(t, i) != W_SCOPE; i = after(t, i)) {
        if (is_name_at(t, i))
            inner.name_at = i;
    }
    scope *in = new_scope(s, outer, begin, i);
    bool is_named = is_name_at(t, inner.name_at);
    str name = is_named ? text_at(t, inner.name_at) : S("(unnamed)");
    in->name = str_format(s->o->arena, "%.*s%.*s::", SA(outer->name), SA(str_head(name, 256)));
    /* By its last name alone, since a path to it may leave out inline namespaces. One that has no
     * name is the unit's own. */
    in->outer_key = outer->key;
    in->key = namespace_key(is_named ? name : t->inclusions.at[0].name);
    in->is_unnamed |= !is_named;
    in->is_inline = tokens_have(t, begin, i, W_INLINE);
    in->is_library |= !open && (str_is(name, "std") || str_starts(name, S("__")));
    inner.scope = in;
    note_namespace(s, &inner, in->is_exported);
    if (word_at(t, i) == W_SCOPE)
        read_namespace(s, i + 1, in, &inner, depth + 1);
    else
        read_sequence(s, i + 1, in, &inner, depth + 1);
}

/* The { of the namespace definition at `i`, or 0. */
static uint32_t namespace_body(const tokens *t, uint32_t i, int depth)
{
    i += word_at(t, i) == W_INLINE;
    if (word_at(t, i) != W_NAMESPACE)
        return 0;
    for (i = skip_attributes(t, i + 1); word_at(t, i) != W_BRACE; i = skip_attributes(t, i + 1)) {
        depth += word_at(t, i) == W_SCOPE;
        if (!is_name_at(t, i) && word_at(t, i) != W_SCOPE && word_at(t, i) != W_INLINE)
            return 0;
    }
    return depth < NESTING_LIMIT ? i : 0;
}

/* `module` and `import` are keywords only where they start such a line ([cpp.pre]). */
static bool is_module_line(const tokens *t, uint32_t i)
{
    uint32_t w = word_at(t, i);
    uint32_t next = word_at(t, i + 1);
    if (w != W_MODULE && w != W_IMPORT)
        return false;
    const token *first = &t->at[word_at(t, i - 1) == W_EXPORT ? i - 1 : i];
    bool starts_line = first[-1].line != first->line || first[-1].inclusion != first->inclusion ||
                       first[-1].word == W_SEMICOLON;
    bool is_header = next == W_LESS || class_at(t, i + 1) == CLASS_STRING;
    return starts_line && (is_name_at(t, i + 1) || next == W_COLON ||
                           (w == W_MODULE ? next == W_SEMICOLON : is_header));
}

static uint32_t read_module_line(splitter *s, item it)
{
    const tokens *t = s->t;
    it.kind = word_at(t, it.begin) == W_MODULE ? KIND_MODULE : KIND_IMPORT;
    it.end = skip_unknown(t, it.begin);
    add_item(s->o, it);
    uint32_t next = word_at(t, it.begin + 1);
    if (it.kind == KIND_IMPORT)
        return it.end;
    if (next == W_SEMICOLON)
        s->region = REGION_GLOBAL_FRAGMENT;
    else
        s->region = next == W_COLON ? REGION_PRIVATE : REGION_PURVIEW;
    s->o->is_module |= s->region == REGION_PURVIEW;
    return it.end;
}

/* Reads one declaration, or one block of them. */
static uint32_t read_one(splitter *s, uint32_t i, const scope *in, const opening *open, int depth)
{
    const tokens *t = s->t;
    item it = {.scope = in, .region = s->region};
    it.is_exported = in->is_exported;
    it.is_global = in->is_global || s->region == REGION_GLOBAL_FRAGMENT;
    uint32_t begin = i;
    for (;; i++) {
        if (word_at(t, i) == W_EXPORT) {
            it.is_exported = true;
            note_export(s, open);
        } else if (word_at(t, i) == W_EXTERN && class_at(t, i + 1) == CLASS_STRING) {
            it.is_global = it.is_extern = true;
            it.scope = new_scope(s, it.scope, i, i + 2);
            i++;
        } else {
            break;
        }
    }
    it.begin = i;
    if (depth == 0 && is_module_line(t, i))
        return read_module_line(s, it);
    bool is_block = word_at(t, i) == W_BRACE && i > begin && depth < NESTING_LIMIT;
    uint32_t brace = is_block ? i : namespace_body(t, i, depth);
    if (!brace)
        return closes_at(t, i) ? i : read_item(s->o, it, depth);
    scope *inner = arena_copy(s->o->arena, it.scope, sizeof *it.scope);
    inner->is_exported = it.is_exported;
    inner->is_global = in->is_global || it.is_extern;
    if (is_block)
        read_sequence(s, brace + 1, inner, open, depth + 1);
    else
        read_namespace(s, i, inner, open, depth);
    return after(t, brace);
}

static void read_sequence(splitter *s, uint32_t i, const scope *in, const opening *open, int depth)
{
    while (!closes_at(s->t, i))
        i = word_at(s->t, i) == W_SEMICOLON ? i + 1 : read_one(s, i, in, open, depth);
}

outline outline_make(arena *a, const tokens *t)
{
    outline o = {.arena = a, .tokens = t};
    splitter s = {.o = &o, .t = t, .region = REGION_GLOBAL_FRAGMENT, .namespaces.arena = a};
    const scope *global = NEW(a, scope);
    /* About as many as real text has, since growing would copy them and leave the old behind. */
    o.items.cap = t->end / 20 + 16;
    o.items.at = NEW_ARRAY(a, item, o.items.cap);
    add_item(&o, (item){.scope = global});
    if (t->is_balanced)
        read_sequence(&s, TOKEN_MARGIN, global, NULL, 0);
    else if (t->end > TOKEN_MARGIN)
        add_item(&o, (item){.begin = TOKEN_MARGIN, .end = t->end, .scope = global});
    return o;
}
