#include "daemon/scan/draft.h"
#include "daemon/scan/token.h"

#include <wchar.h>

static directive *directive_at(scan_draft *d, size_t index)
{
    return (directive *)(void *)d->directives.ptr + index;
}

static void link_branch(scan_draft *d, uint32_t index)
{
    const directive *added = directive_at(d, index);
    if (added->kind > DIRECTIVE_IFNDEF) {
        directive *previous =
            d->branches.len ? directive_at(d, d->branches.at[--d->branches.len]) : NULL;
        if (previous)
            previous->next = index;
        bool misplaced =
            !previous || (previous->kind == DIRECTIVE_ELSE && added->kind != DIRECTIVE_ENDIF);
        if (misplaced && !d->unbalanced)
            d->unbalanced = added->at.line;
    }
    if (added->kind != DIRECTIVE_ENDIF)
        VEC_PUSH(&d->arena, &d->branches, index);
}

directive *scan_draft_add(scan_draft *d, directive_kind kind, const char *at, str text)
{
    uint32_t index = (uint32_t)(d->directives.len / sizeof(directive));
    buf_reserve(&d->directives, sizeof(directive));
    d->directives.len += sizeof(directive);
    *directive_at(d, index) = (directive){.kind = (uint8_t)kind,
                                          .at = scan_text_locate(&d->source, at),
                                          .start = (uint32_t)d->text.len,
                                          .len = (uint32_t)text.len};
    buf_add(&d->text, text);
    if (kind <= DIRECTIVE_ENDIF)
        link_branch(d, index);
    return directive_at(d, index);
}

str scan_directive_name(const directive_list *o, const directive *d, str *rest)
{
    str text = scan_directive_text(o, d);
    pp_token name = scan_token_next(&text);
    if (rest)
        *rest = text;
    return name.kind == PP_NAME ? name.text : S("");
}

/* X, for `#ifndef X` and `#if !defined(X)`. */
static str name_tested_undefined(const directive_list *o, const directive *d)
{
    if (d->kind == DIRECTIVE_IFNDEF)
        return scan_directive_name(o, d, NULL);
    str text = scan_directive_text(o, d);
    if (d->kind != DIRECTIVE_IF || !scan_token_take(&text, "!") ||
        !scan_token_take(&text, "defined"))
        return S("");
    bool open = scan_token_take(&text, "(");
    str name = scan_token_next(&text).text;
    bool whole = open == scan_token_take(&text, ")") && scan_token_peek(text).kind == PP_END;
    return whole ? name : S("");
}

static str find_guard(const directive_list *o)
{
    const directive *first = o->directives;
    if (o->count < 3 || o->unbalanced || first->next != o->count - 1 ||
        first[1].kind != DIRECTIVE_DEFINE)
        return S("");
    str name = name_tested_undefined(o, first);
    return str_eq(name, scan_directive_name(o, first + 1, NULL)) ? name : S("");
}

bool scan_directives_changes(const directive_list *o, uint32_t hash)
{
    _Static_assert(sizeof(wchar_t) == sizeof hash, "wmemchr searches the hashes");
    return wmemchr((const wchar_t *)o->changed, (wchar_t)hash, o->changed_count);
}

static void take_stock(directive_list *o, uint32_t *changed)
{
    o->changed = changed;
    o->guard = find_guard(o);
    for (const directive *d = o->directives; d < o->directives + o->count; d++) {
        o->has_modules |= d->kind >= DIRECTIVE_MODULE && d->kind <= DIRECTIVE_STRAY;
        o->has_once |= d->kind == DIRECTIVE_ONCE;
        o->probes |= d->probes;
        o->changes_any_macro |= d->kind == DIRECTIVE_UNTRACKED && !d->len;
        if (scan_directive_changes_macro(d))
            changed[o->changed_count++] =
                scan_macro_hash(scan_directive_name(o, d, NULL), d->kind == DIRECTIVE_DEFINE);
    }
}

directive_list *scan_draft_finish(scan_draft *d)
{
    uint32_t count = (uint32_t)(d->directives.len / sizeof(directive));
    VEC_EACH (open, d->branches) {
        directive_at(d, *open)->next = count;
        if (!d->unbalanced)
            d->unbalanced = directive_at(d, *open)->at.line;
    }
    size_t changes = 0;
    for (uint32_t i = 0; i < count; i++)
        changes += scan_directive_changes_macro(directive_at(d, i));
    size_t hidden = d->hidden_read ? strlen(d->hidden_read) + 1 : 0;
    directive_list *o = mem_resize(NULL, sizeof(directive_list) + d->directives.len +
                                             changes * sizeof(uint32_t) + d->text.len + hidden);
    uint32_t *changed = (uint32_t *)(o->directives + count);
    char *text = (char *)(changed + changes);
    *o = (directive_list){.text = {text, d->text.len},
                          .hidden_read =
                              hidden ? memcpy(text + d->text.len, d->hidden_read, hidden) : NULL,
                          .unbalanced = d->unbalanced,
                          .uses_time = d->uses_time,
                          .count = count};
    memcpy(o->directives, str_chars(buf_str(&d->directives)), d->directives.len);
    memcpy(text, str_chars(buf_str(&d->text)), d->text.len);
    take_stock(o, changed);
    buf_free(&d->directives);
    buf_free(&d->text);
    arena_free(&d->arena);
    return o;
}

/* It is followed by the directives, their text, and `hidden_read`. */
typedef struct packed_head {
    uint32_t count, text_len, unbalanced, uses_time;
} packed_head;

str scan_directives_pack(arena *a, const directive_list *o)
{
    packed_head head = {o->count, (uint32_t)o->text.len, o->unbalanced, o->uses_time};
    buf packed = {0};
    buf_add(&packed, (str){(const char *)&head, sizeof head});
    buf_add(&packed, (str){(const char *)o->directives, o->count * sizeof(directive)});
    buf_add(&packed, o->text);
    buf_add(&packed, str_of(o->hidden_read));
    return buf_finish(&packed, a);
}

directive_list *scan_directives_unpack(str packed)
{
    packed_head head;
    if (packed.len < sizeof head)
        return NULL;
    memcpy(&head, packed.ptr, sizeof head);
    str rest = str_tail(packed, sizeof head);
    uint64_t size = (uint64_t)head.count * sizeof(directive);
    if (rest.len < size + head.text_len)
        return NULL;
    scan_draft d = {.unbalanced = head.unbalanced, .uses_time = head.uses_time};
    buf_add(&d.directives, str_head(rest, size));
    rest = str_tail(rest, size);
    buf_add(&d.text, str_head(rest, head.text_len));
    rest = str_tail(rest, head.text_len);
    d.hidden_read = rest.len ? str_c(&d.arena, rest) : NULL;
    return scan_draft_finish(&d);
}
