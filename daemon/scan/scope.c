#include "daemon/scan/scope.h"

#include "daemon/scan/token.h"

enum { LONGEST_DECLARATOR = 1024 };

static bool body_follows(str rest)
{
    rest = str_head(rest, LONGEST_DECLARATOR);
    if (!scan_token_take(&rest, "("))
        return false;
    for (pp_token t; (t = scan_token_next(&rest)).kind != PP_END && !scan_token_is(t, ";");) {
        if (scan_token_is(t, "{") || scan_token_is(t, "<%"))
            return true;
    }
    return false;
}

static void count_directive(scan_scope *s, arena *a)
{
    str name = scan_token_peek(s->rest).text;
    if (str_starts(name, S("if")))
        VEC_PUSH(a, &s->at_if, s->depth);
    else if (s->at_if.len && str_starts(name, S("el")))
        s->depth = s->at_if.at[s->at_if.len - 1];
    else if (s->at_if.len && str_is(name, "endif"))
        s->at_if.len--;
    for (pp_token t; (t = scan_token_peek(s->rest)).kind != PP_END && !t.starts_line;)
        scan_token_next(&s->rest);
}

bool scan_scope_defines_main(scan_scope *s, arena *a, const char *name)
{
    const char *after = name + strlen("main");
    if (name < s->rest.ptr || !body_follows(str_tail(s->rest, (size_t)(after - s->rest.ptr))))
        return false;
    for (;;) {
        pp_token t = scan_token_next(&s->rest);
        if (t.text.ptr >= name) {
            bool follows_type = s->previous.len &&
                                (scan_is_name_char(s->previous.ptr[0]) || str_is(s->previous, ")"));
            return t.text.ptr == name && !s->depth && follows_type;
        }
        if (scan_token_is(t, "#") || scan_token_is(t, "%:")) {
            count_directive(s, a);
            continue;
        }
        if (scan_token_is(t, "{") || scan_token_is(t, "<%"))
            s->depth += s->depth || !str_starts(s->previous, S("\""));
        else if (s->depth && (scan_token_is(t, "}") || scan_token_is(t, "%>")))
            s->depth--;
        s->previous = t.text;
    }
}
