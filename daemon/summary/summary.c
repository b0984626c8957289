/* A summary that keeps the whole text. */
#include "daemon/summary/reach.h"

struct summary {
    digest whole;
};

const summary *summary_make(arena *a, const summary_input *input)
{
    summary *s = NEW(a, summary);
    s->whole = digest_of(input->text);
    return s;
}

digest summary_digest(const summary *s)
{
    return s->whole;
}
str summary_traits(const summary *s)
{
    (void)s;
    return S("");
}
void summary_encode(buf *out, const summary *s)
{
    buf_add(out, digest_str(&s->whole));
}
const summary *summary_decode(arena *a, str bytes)
{
    summary *s = NEW(a, summary);
    return digest_from_str(bytes, &s->whole) ? s : NULL;
}
size_t summary_count(const summary *s)
{
    (void)s;
    return 0;
}
decl_view summary_decl(arena *a, const summary *s, size_t index)
{
    (void)a, (void)s, (void)index;
    return (decl_view){.kind = "text"};
}
str summary_difference(arena *a, const summary *before, const summary *after)
{
    (void)a;
    return digest_eq(before->whole, after->whole) ? S("") : S("its text changed");
}
bool summary_same_lines(const summary *before, const summary *after)
{
    return digest_eq(before->whole, after->whole);
}
uint32_t summary_move_line(const summary *before, const summary *after, str file, uint32_t line)
{
    (void)file;
    return summary_same_lines(before, after) ? line : 0;
}
void reach_names(buf *out, str text)
{
    (void)out, (void)text;
}
bool reach_is_unaffected(arena *a, str names, const reach_import *imports, size_t count, str *why)
{
    (void)names;
    for (size_t i = 0; i < count; i++)
        if (!digest_eq(imports[i].before->whole, imports[i].after->whole)) {
            *why = str_format(a, "%.*s changed", SA(imports[i].name));
            return false;
        }
    return true;
}
