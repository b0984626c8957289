/* A "prober" is __has_include, or a macro that leads to it. One that hands on its only argument is
 * as good as __has_include itself. Any other is opaque, and a condition that uses it is unknown. */
#include "daemon/scan/probes.h"

#include "daemon/scan/expand.h"

enum { MOST_NAMES = 256 }; /* of probers, and of macros followed in operands */

typedef struct prober {
    str name;
    bool next;
    bool opaque;
} prober;

typedef struct finder {
    arena *a;
    read_files files;
    header_probes *probes;
    VEC(prober) probers;
    bool imports_header; /* so there are macros that `files` do not show */
    size_t names_followed;
    map followed;
    map definitions; /* from a name to what definitions_of gave */
    str unknown;
} finder;

/* One mention of a prober. */
typedef struct mention {
    const read_file *file;
    const directive *directive;
    str macro; /* that the directive defines, or empty */
    macro_definition definition;
} mention;

static void give_up(finder *f, const read_file *file, const directive *d)
{
    if (!f->unknown.len)
        f->unknown = str_format(f->a, "%.*s:%u looks for a header whose name a macro computes",
                                SA(file->path), d->at.line);
}

/* What follows the name in each #define of it. */
static strs definitions_of(finder *f, str name)
{
    const strs *known = map_get(&f->definitions, name);
    if (known)
        return *known;
    strs bodies = {0};
    uint32_t hash = scan_macro_hash(name, true);
    VEC_EACH (file, f->files) {
        const directive_list *o = file->directive_list;
        for (uint32_t i = scan_directives_changes(o, hash) ? 0 : o->count; i < o->count; i++) {
            str body;
            if (o->directives[i].kind == DIRECTIVE_DEFINE &&
                str_eq(scan_directive_name(o, &o->directives[i], &body), name))
                strs_push(f->a, &bodies, body);
        }
    }
    map_put(&f->definitions, name, arena_copy(f->a, &bodies, sizeof bodies));
    return bodies;
}

/* Between < and >, a name that passes through a macro is itself open to replacement: fcntl.h may
 * become fcntl64.h. This adds each such variant. False if they cannot be told. */
static bool add_variants(finder *f, header_query q)
{
    str rest = q.name;
    for (pp_token t; (t = scan_token_next(&rest)).kind != PP_END;) {
        strs bodies = t.kind == PP_NAME ? definitions_of(f, t.text) : (strs){0};
        VEC_EACH (body, bodies) {
            if (str_starts(*body, S("(")) && !scan_token_is(scan_token_peek(rest), "("))
                continue;
            str after = *body;
            str word = scan_token_next(&after).text;
            if (!word.len || scan_token_peek(after).kind != PP_END)
                return false;
            header_query variant = q;
            variant.name = str_format(f->a, "%.*s%.*s%.*s", (int)(t.text.ptr - q.name.ptr),
                                      q.name.ptr, SA(word), SA(rest));
            if (!map_add(&f->followed, str_format(f->a, "<%d%.*s", q.next, SA(variant.name))))
                continue;
            VEC_PUSH(f->a, f->probes, (header_probe){variant, NULL});
            if (++f->names_followed > MOST_NAMES || !add_variants(f, variant))
                return false;
        }
    }
    return true;
}

static bool follow_macro(finder *f, str name, bool next, bool may_be_module);

/* Adds the headers that text may come to. False if they cannot be told. */
static bool follow_text(finder *f, str text, bool next, bool may_be_module)
{
    header_query q = {.next = next};
    if (scan_token_take_header(&text, &q.name, &q.angled)) {
        VEC_PUSH(f->a, f->probes, (header_probe){q, NULL});
        f->imports_header |= may_be_module;
        return !q.angled || add_variants(f, q);
    }
    for (pp_token t; (t = scan_token_next(&text)).kind != PP_END;) {
        bool spells_header = t.kind == PP_STRING || scan_token_is(t, "<") || scan_token_is(t, "#");
        if (t.kind == PP_NAME ? !follow_macro(f, t.text, next, may_be_module)
                              : spells_header || !may_be_module)
            return false;
    }
    return true;
}

static bool follow_macro(finder *f, str name, bool next, bool may_be_module)
{
    strs bodies = definitions_of(f, name);
    if (!bodies.len)
        return may_be_module || !f->imports_header;
    if (!map_add(&f->followed, str_format(f->a, "%d%d%.*s", next, may_be_module, SA(name))))
        return true;
    if (++f->names_followed > MOST_NAMES)
        return false;
    VEC_EACH (body, bodies) {
        if (!follow_text(f, *body, next, may_be_module))
            return false;
    }
    return true;
}

static void find_imports(finder *f, const read_file *file)
{
    const directive_list *o = file->directive_list;
    for (const directive *d = o->directives; d < o->directives + o->count; d++) {
        if (d->kind != DIRECTIVE_IMPORT)
            continue;
        str text = scan_directive_text(o, d);
        header_query q = {0};
        if (scan_token_take_header(&text, &q.name, &q.angled)) {
            VEC_PUSH(f->a, f->probes, (header_probe){q, file});
            f->imports_header = true;
        } else if (!follow_text(f, str_head(text, str_find(text, S("["))), false, true)) {
            give_up(f, file, d);
        }
    }
}

static void add_prober(finder *f, const mention *m, bool next, bool opaque)
{
    VEC_EACH (known, f->probers) {
        if (str_eq(known->name, m->macro) && known->next == next && known->opaque == opaque)
            return;
    }
    if (f->probers.len == MOST_NAMES)
        give_up(f, m->file, m->directive);
    else
        VEC_PUSH(f->a, &f->probers, (prober){m->macro, next, opaque});
}

static bool has_parameter(const mention *m, str text)
{
    for (pp_token t; (t = scan_token_next(&text)).kind != PP_END;) {
        if (strs_has(m->definition.parameters, t.text))
            return true;
    }
    return false;
}

/* Follows the operand that starts `rest`, after its parenthesis. False if it cannot be told. */
static bool follow_operand(finder *f, const mention *m, prober p, str rest)
{
    header_query q = {.next = p.next};
    if (scan_token_take_header(&rest, &q.name, &q.angled)) {
        VEC_PUSH(f->a, f->probes, (header_probe){q, m->macro.len ? NULL : m->file});
        bool direct = !m->macro.len && str_starts(p.name, S("__has_include"));
        return !q.angled || direct || (!has_parameter(m, q.name) && add_variants(f, q));
    }
    pp_token operand = scan_token_next(&rest);
    if (operand.kind != PP_NAME || !scan_token_take(&rest, ")"))
        return false;
    if (!has_parameter(m, operand.text))
        return follow_macro(f, operand.text, p.next, false);
    add_prober(f, m, p.next, m->definition.parameters.len > 1);
    return true;
}

static void find_mentions(finder *f, mention m, prober p)
{
    str rest = scan_directive_text(m.file->directive_list, m.directive);
    if (m.directive->kind == DIRECTIVE_DEFINE) {
        m.macro = scan_directive_name(m.file->directive_list, m.directive, &rest);
        if (!scan_definition_parse(f->a, rest, &m.definition))
            m.definition.replacement = rest;
        rest = m.definition.replacement;
    }
    for (pp_token t; (t = scan_token_next(&rest)).kind != PP_END;) {
        if (scan_token_is(t, "defined")) {
            scan_token_take(&rest, "(");
            scan_token_next(&rest);
        } else if (str_eq(t.text, p.name)) {
            bool called = scan_token_take(&rest, "(");
            if (called && !p.opaque && follow_operand(f, &m, p, rest))
                continue;
            bool alias = !called && str_eq(str_trim(m.definition.replacement), p.name) &&
                         !m.definition.function_like;
            if (m.macro.len)
                add_prober(f, &m, p.next, p.opaque || !alias);
            else
                give_up(f, m.file, m.directive);
        }
    }
}

static void find_uses(finder *f, const read_file *file, prober p)
{
    const directive_list *o = file->directive_list;
    bool built_in = str_starts(p.name, S("__has_include"));
    if (built_in ? !o->probes : !str_has(o->text, p.name))
        return;
    for (const directive *d = o->directives; d < o->directives + o->count; d++) {
        bool expands =
            d->kind == DIRECTIVE_IF || d->kind == DIRECTIVE_ELIF || d->kind == DIRECTIVE_DEFINE;
        if (expands && (built_in ? d->probes : str_has(scan_directive_text(o, d), p.name)))
            find_mentions(f, (mention){.file = file, .directive = d}, p);
    }
}

str scan_find_probes(arena *a, read_files files, header_probes *probes)
{
    finder f = {
        .a = a, .files = files, .probes = probes, .followed.arena = a, .definitions.arena = a};
    VEC_EACH (file, files) {
        if (file->directive_list->has_modules)
            find_imports(&f, file);
    }
    VEC_PUSH(a, &f.probers, (prober){.name = S("__has_include")});
    VEC_PUSH(a, &f.probers, (prober){.name = S("__has_include_next"), .next = true});
    for (size_t i = 0; i < f.probers.len; i++) {
        VEC_EACH (file, files)
            find_uses(&f, file, f.probers.at[i]);
    }
    return f.unknown;
}
