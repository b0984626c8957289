/* What must hold of the summary, its encoding and reach for any bytes at all. The fuzzer and the
 * seeded test share it. Each function gives the law that was broken, or NULL. */
#ifndef TESTS_UNIT_SUMMARY_LAWS_H
#define TESTS_UNIT_SUMMARY_LAWS_H

#include "daemon/summary/reach.h"

static inline bool laws_read(void *context, arena *a, str path, str *bytes)
{
    (void)a;
    (void)path;
    *bytes = *(const str *)context;
    return true;
}

static inline const summary *laws_summarize(arena *a, str text, unsigned bits, const str *traits)
{
    summary_input input = {
        .text = text, .source = S("a.cppm"), .read = laws_read, .context = &text};
    input.options = (summary_options){.positions = bits & 1,
                                      .ignores_throwing = bits & 2,
                                      .plain_type_names = bits & 4,
                                      .places_first_only = bits & 8};
    input.import_traits = traits;
    input.import_count = traits != NULL;
    return summary_make(a, &input);
}

static inline str laws_encode(arena *a, const summary *s)
{
    buf bytes = {0};
    summary_encode(&bytes, s);
    return buf_finish(&bytes, a);
}

static inline const char *laws_of_pair(arena *a, const summary *before, const summary *after,
                                       str unit)
{
    bool is_same = digest_eq(summary_digest(before), summary_digest(after));
    str difference = summary_difference(a, before, after);
    if (is_same != !difference.len)
        return "just those summaries that differ have a difference";
    /* If only a digest was damaged, no declaration can be named. */
    bool has_only_moved = is_same || str_has(difference, S(" moved, ")) ||
                          str_is(difference, "its declarations changed");
    for (size_t i = 0; i < summary_count(after); i++) {
        decl_view d = summary_decl(a, after, i);
        if (!d.kind)
            return "every declaration has a kind";
        if (summary_move_line(before, after, d.file, d.line) && !has_only_moved)
            return "no line is followed into another interface";
    }
    buf encoded = {0};
    reach_names(&encoded, unit);
    str names = buf_finish(&encoded, a);
    reach_import import = {S("a"), before, after};
    str why;
    bool is_spared = reach_is_unaffected(a, names, &import, 1, &why);
    if (is_spared != !why.len)
        return "just those units that are affected have a reason";
    return is_same && !is_spared ? "an import that is as it was affects nobody" : NULL;
}

/* Any bytes are refused, or else can be used. */
static inline const char *laws_of_decoding(arena *a, str bytes, const summary *other)
{
    const summary *decoded = summary_decode(a, bytes);
    return decoded ? laws_of_pair(a, other, decoded, S("f")) : NULL;
}

/* `bits` choose the options. */
static inline const char *laws_of_texts(arena *a, str first, str second, unsigned bits)
{
    const summary *before = laws_summarize(a, first, bits, NULL);
    str bytes = laws_encode(a, before);
    const summary *decoded = summary_decode(a, bytes);
    if (!decoded || !str_eq(laws_encode(a, decoded), bytes))
        return "decoding gives back what was encoded";
    if (!str_eq(laws_encode(a, laws_summarize(a, first, bits, NULL)), bytes))
        return "one text has one summary";
    if (summary_decode(a, str_head(bytes, second.len % bytes.len)))
        return "a summary that is cut short is refused";
    str traits = summary_traits(before);
    const summary *after = laws_summarize(a, second, bits, bits & 16 ? &traits : NULL);
    const char *broken = laws_of_pair(a, decoded, after, str_head(second, second.len / 2));
    char *damaged = arena_copy(a, bytes.ptr, bytes.len);
    damaged[str_hash(second) % bytes.len] = (char)bits;
    return broken ? broken : laws_of_decoding(a, (str){damaged, bytes.len}, after);
}

#endif
