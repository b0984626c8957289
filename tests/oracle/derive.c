#include "tests/oracle/derive.h"

#include "base/buf.h"

#include <ctype.h>
#include <inttypes.h>

enum { DEEPEST = 200, MOST_DRAWS = 10000 };

typedef struct variable {
    str name, value;
} variable;

/* Something that was declared, for later code to use. */
typedef struct offer {
    str sort, home;
    strs arguments;
    uint64_t key, uses;
    bool held; /* back, until what encloses it is complete */
} offer;

typedef struct option {
    uint64_t value, weight;
} option;
typedef VEC(option) options;

typedef struct deriver {
    generator *generator;
    derivation *result;
    arena *arena;
    map earlier;          /* decisions, by path */
    map taken;            /* the same for this derivation */
    const decision *edit; /* the earlier one to take otherwise */
    VEC(variable) variables;
    VEC(offer) offers;
    uint64_t odds;
    size_t depth, holding;
} deriver;

/* One expansion of a rule. */
typedef struct frame {
    const rule *rule;
    str text;
    uint64_t path;
    const char *caller; /* in the grammar */
} frame;

static str expand(deriver *d, const frame *f, str text);

static uint64_t mix(uint64_t x, uint64_t y)
{
    uint64_t both[] = {x, y};
    return str_hash((str){(const char *)both, sizeof both});
}

static uint64_t below(generator *g, uint64_t bound)
{
    g->random = g->random * 6364136223846793005U + 1442695040888963407U;
    return bound ? (g->random >> 33) % bound : 0;
}

static size_t draw(generator *g, options all)
{
    uint64_t total = 0;
    VEC_EACH (o, all)
        total += o->weight;
    uint64_t left = below(g, total);
    for (size_t i = 0; i < all.len; left -= all.at[i++].weight) {
        if (left < all.at[i].weight)
            return i;
    }
    give_up("a rule of the grammar has no alternative that applies");
}

static const str *find_variable(const deriver *d, str name)
{
    for (size_t i = d->variables.len; i-- > 0;) {
        if (str_eq(d->variables.at[i].name, name))
            return &d->variables.at[i].value;
    }
    return map_get(&d->generator->grammar.macros, name);
}

static str value_of(const deriver *d, str name)
{
    const str *value = find_variable(d, name);
    return value ? *value : S("");
}

static str key_of(const decision *x)
{
    return (str){(const char *)&x->path, sizeof x->path};
}

/* Returns the index of an option: the one that was taken before, if it is still there. */
static size_t decide(deriver *d, const frame *f, uint64_t path, const char *site, options all)
{
    if (!all.len)
        give_up("the rule %.*s has no alternatives", SA(f->rule->name));
    decision now = {.path = path, .rule = f->rule->name};
    now.site = mix((uintptr_t)site, (uintptr_t)f->caller);
    const decision *linked = map_get(&d->taken, key_of(&now));
    const decision *before = linked ? linked : map_get(&d->earlier, key_of(&now));
    size_t open = 0;
    size_t chosen = STR_NONE;
    for (size_t i = 0; i < all.len; i++) {
        open += all.at[i].weight > 0;
        if (before && all.at[i].weight && all.at[i].value == before->value)
            chosen = i;
    }
    if (chosen != STR_NONE && before == d->edit && open > 1) {
        all.at[chosen].weight = 0;
        chosen = STR_NONE;
    }
    if (chosen == STR_NONE)
        chosen = draw(d->generator, all);
    if (!linked) {
        now.value = all.at[chosen].value;
        now.in_body = value_of(d, S("in_body")).len > 0;
        now.odds = open > 1 ? d->odds : 0;
        VEC_PUSH(&d->result->arena, &d->result->decisions, now);
        decision *copy = arena_copy(d->arena, &now, sizeof now);
        map_put(&d->taken, key_of(copy), copy);
    }
    return chosen;
}

static size_t decide_evenly(deriver *d, const frame *f, uint64_t path, const char *site, size_t n)
{
    options all = {0};
    for (size_t i = 0; i < n; i++)
        VEC_PUSH(d->arena, &all, (option){i, 1});
    return decide(d, f, path, site, all);
}

static bool applies(const deriver *d, const alternative *alt)
{
    VEC_EACH (guard, alt->guards) {
        str wanted = *guard;
        str name = {0};
        bool negated = str_skip(&wanted, S("!"));
        str_next(&wanted, '=', &name);
        str value = value_of(d, name);
        if ((wanted.len ? str_eq(value, wanted) : value.len > 0) == negated)
            return false;
    }
    return true;
}

static str expand_rule(deriver *d, frame f, strs arguments)
{
    const rule *r = f.rule;
    if (arguments.len != r->parameters.len)
        give_up("the rule %.*s takes %zu arguments", SA(r->name), r->parameters.len);
    if (++d->depth > DEEPEST)
        give_up("the rule %.*s does not end", SA(r->name));
    size_t outer = d->variables.len;
    for (size_t i = 0; i < arguments.len; i++)
        VEC_PUSH(d->arena, &d->variables, (variable){r->parameters.at[i], arguments.at[i]});
    options all = {0};
    VEC_EACH (alt, r->alternatives)
        VEC_PUSH(d->arena, &all, (option){all.len, applies(d, alt) ? alt->weight : 0});
    f.text = r->alternatives.at[decide(d, &f, f.path, r->name.ptr, all)].text;
    str text = expand(d, &f, f.text);
    d->variables.len = outer;
    d->depth--;
    return text;
}

static strs expand_each(deriver *d, const frame *f, strs parts)
{
    VEC_EACH (part, parts)
        *part = expand(d, f, *part);
    return parts;
}

/* The path of what stands at `site`. It does not depend on where the grammar lies in memory. */
static uint64_t path_at(const frame *f, const char *site)
{
    return mix(mix(f->path, str_hash(f->text)), (uint64_t)(site - f->text.ptr));
}

static str do_set(deriver *d, const frame *f, strs parts)
{
    variable v = {parts.at[0], expand(d, f, parts.at[1])};
    VEC_PUSH(d->arena, &d->variables, v);
    return S("");
}

static str do_file(deriver *d, const frame *f, strs parts)
{
    arena *a = &d->result->arena;
    str path = str_copy(a, expand(d, f, parts.at[0]));
    if (!str_to_u64(parts.at[1], &d->odds))
        give_up("the odds of %.*s are not a number", SA(path));
    str text = str_concat(a, expand(d, f, parts.at[2]), S("\n"));
    d->odds = 0;
    VEC_PUSH(a, &d->result->files, (snapshot_file){path, text});
    return S("");
}

static str do_swap(deriver *d, const frame *f, strs parts)
{
    const char *site = parts.at[0].ptr - 1;
    size_t first = decide_evenly(d, f, path_at(f, site), site, 2);
    str text = expand(d, f, parts.at[first]);
    return str_format(d->arena, "%.*s\n%s", SA(text),
                      str_c(d->arena, expand(d, f, parts.at[1 - first])));
}

static str do_offer(deriver *d, const frame *f, strs parts)
{
    parts = expand_each(d, f, parts);
    offer o = {.sort = parts.at[0], .key = str_hash(strs_join(d->arena, parts, S("|")))};
    o.home = str_format(d->arena, " %s ", str_c(d->arena, value_of(d, S("home"))));
    o.arguments = (strs){parts.at + 1, parts.len - 1, 0};
    o.held = d->holding > 0;
    VEC_PUSH(d->arena, &d->offers, o);
    return S("");
}

static str do_whole(deriver *d, const frame *f, strs parts)
{
    d->holding++;
    str text = expand(d, f, parts.at[0]);
    if (--d->holding == 0) {
        VEC_EACH (o, d->offers)
            o->held = false;
    }
    return text;
}

static const rule *way_to_use(const deriver *d, str way, const offer *o)
{
    return map_get(&d->generator->grammar.rules,
                   str_format(d->arena, "%.*s.%.*s", SA(way), SA(o->sort)));
}

/* The fallback is an option too, so that it stays when the first offer comes into sight. */
static str do_use(deriver *d, const frame *f, strs parts)
{
    str sees = str_format(d->arena, " %s ", str_c(d->arena, value_of(d, S("sees"))));
    options all = {0};
    VEC_EACH (o, d->offers) {
        bool fits = !o->held && str_has(sees, o->home) && way_to_use(d, parts.at[0], o);
        VEC_PUSH(d->arena, &all, (option){o->key, !fits ? 0 : o->uses ? 30 : 100});
    }
    VEC_PUSH(d->arena, &all, (option){0, 1});
    const char *site = parts.at[0].ptr;
    size_t chosen = decide(d, f, path_at(f, site), site, all);
    if (chosen == d->offers.len)
        return expand(d, f, parts.at[1]);
    offer *o = &d->offers.at[chosen];
    o->uses++;
    frame way = {way_to_use(d, parts.at[0], o), .path = mix(path_at(f, site), o->key)};
    return expand_rule(d, way, o->arguments);
}

static const struct builtin {
    const char *name;
    size_t parts; /* at least */
    str (*run)(deriver *d, const frame *f, strs parts);
} builtins[] = {
    {"set", 2, do_set},     {"file", 3, do_file}, {"swap", 2, do_swap},
    {"offer", 2, do_offer}, {"use", 2, do_use},   {"whole", 1, do_whole},
};

static str take_word(str *text)
{
    size_t len = 0;
    while (len < text->len && (isalnum((unsigned char)text->ptr[len]) || text->ptr[len] == '_'))
        len++;
    str word = str_head(*text, len);
    *text = str_tail(*text, len);
    return word;
}

/* `text` follows a dollar sign. */
static str expand_dollar(deriver *d, const frame *f, str *text)
{
    const char *site = text->ptr;
    str name = take_word(text);
    uint64_t link = 0;
    if (!name.len || str_to_u64(name, &link)) {
        strs parts = grammar_split(d->arena, text);
        uint64_t path = link ? mix(path_at(f, f->text.ptr), link) : path_at(f, site);
        return expand(d, f, parts.at[decide_evenly(d, f, path, site, parts.len)]);
    }
    for (const struct builtin *b = builtins; b < builtins + COUNT_OF(builtins); b++) {
        if (!str_is(name, b->name))
            continue;
        strs parts = grammar_split(d->arena, text);
        if (parts.len < b->parts)
            give_up("$%s lacks an argument in the rule %.*s", b->name, SA(f->rule->name));
        return b->run(d, f, parts);
    }
    const rule *r = map_get(&d->generator->grammar.rules, name);
    if (r) {
        strs parts = r->parameters.len ? grammar_split(d->arena, text) : (strs){0};
        return expand_rule(d, (frame){r, .path = path_at(f, site), .caller = site},
                           expand_each(d, f, parts));
    }
    if (!find_variable(d, name))
        give_up("$%.*s is unknown in the rule %.*s", SA(name), SA(f->rule->name));
    return value_of(d, name);
}

static str expand(deriver *d, const frame *f, str text)
{
    buf out = {0};
    while (text.len) {
        if (str_skip(&text, S("\\n"))) {
            buf_add_char(&out, '\n');
        } else if (str_skip(&text, S("$"))) {
            buf_add(&out, expand_dollar(d, f, &text));
        } else if (str_skip(&text, S("@"))) {
            buf_add(&out, take_word(&text));
            buf_format(&out, "%" PRIu64, f->path % 100000);
        } else {
            buf_add_char(&out, text.ptr[0]);
            text = str_tail(text, 1);
        }
    }
    return buf_finish(&out, d->arena);
}

static derivation derive(generator *g, const derivation *from, const decision *edit)
{
    arena a = {0};
    derivation result = {.seed = from->seed, .edited = edit ? edit->rule : S("")};
    deriver d = {g, &result, &a, .earlier.arena = &a, .taken.arena = &a, .edit = edit};
    VEC_EACH (x, from->decisions)
        map_put(&d.earlier, key_of(x), x);
    const rule *tree = map_get(&g->grammar.rules, S("tree"));
    if (!tree)
        give_up("the grammar has no rule named tree");
    expand_rule(&d, (frame){tree, .path = from->seed}, (strs){0});
    snapshot_sort(result.files);
    arena_free(&a);
    return result;
}

derivation derive_tree(generator *g)
{
    return derive(g, &(derivation){.seed = below(g, UINT32_MAX)}, NULL);
}

static uint64_t *edits_at(generator *g, uint64_t site)
{
    str key = {(const char *)&site, sizeof site};
    uint64_t *count = map_get(&g->edits, key);
    if (!count) {
        count = NEW(g->edits.arena, uint64_t);
        map_put(&g->edits, str_copy(g->edits.arena, key), count);
    }
    return count;
}

/* Two edits in five are to a function's body. Most others go to the least edited site of many
 * that are drawn, which gives rare parts of the grammar their turn among the numbers and blanks. */
static const decision *draw_decision(generator *g, arena *a, const derivation *from)
{
    options all = {0};
    bool bodies = below(g, 5) < 2;
    VEC_EACH (x, from->decisions)
        VEC_PUSH(a, &all, (option){0, x->odds * (x->in_body == bodies ? 100 : 1)});
    const decision *best = &from->decisions.at[draw(g, all)];
    for (uint64_t more = bodies ? 2 : below(g, 8) ? 24 : 0; more > 0; more--) {
        const decision *other = &from->decisions.at[draw(g, all)];
        if (*edits_at(g, other->site) * best->odds < *edits_at(g, best->site) * other->odds)
            best = other;
    }
    return best;
}

derivation derive_edit(generator *g, const derivation *from)
{
    for (size_t i = 0; i < MOST_DRAWS; i++) {
        arena a = {0};
        const decision *edit = draw_decision(g, &a, from);
        ++*edits_at(g, edit->site);
        derivation next = derive(g, from, edit);
        bool differs = snapshot_changes(&a, from->files, next.files).len > 0;
        arena_free(&a);
        if (differs)
            return next;
        arena_free(&next.arena);
    }
    give_up("the grammar allows no edit");
}
