#include "daemon/scan/context.h"
#include "daemon/scan/scan.h"
#include "daemon/scan/token.h"

static bool may_be_macro(const scan_context *c, str name)
{
    /* No compiler lists its built-in macros, but all their names are like these. */
    return str_starts(name, S("__")) || str_is(name, "_Pragma") ||
           scan_macro_value(&c->first_macros, name).defined != TRUTH_NO;
}

/* Splices, trigraphs, other line ends, byte-order marks and NULs are all undone early. */
static bool has_plain_characters(str text)
{
    for (size_t i = 0; i < text.len; i++) {
        char c = text.ptr[i];
        char next = (char)(i + 1 < text.len ? text.ptr[i + 1] : '\n');
        if (c == '\r' || c == '\0' || (c == '?' && next == '?') ||
            (c == '\\' && (next == '\n' || scan_is_blank(next))))
            return false;
    }
    return !str_starts(text, S("\xef\xbb\xbf"));
}

static bool is_plain_name(str text)
{
    for (size_t i = 0; i < text.len; i++) {
        if (text.ptr[i] & 0x80 || text.ptr[i] == '\\')
            return false;
    }
    return true;
}

bool scan_is_plain(const scan_context *c, str text)
{
    if (c->config->forced_includes.len || !has_plain_characters(text))
        return false;
    for (pp_token t; (t = scan_token_next(&text)).kind != PP_END;) {
        /* Each preprocessor has one spelling for a name that is not ASCII. */
        if (t.kind == PP_NAME && (may_be_macro(c, t.text) || !is_plain_name(t.text)))
            return false;
        if (t.kind == PP_PUNCTUATOR &&
            (t.text.ptr[0] == '#' || t.text.ptr[0] == '\\' ||
             (t.text.ptr[0] == '%' && str_starts(text, S(":"))) || str_starts(t.text, S("%:"))))
            return false;
    }
    return true;
}
