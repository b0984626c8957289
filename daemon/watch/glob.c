#include "daemon/watch/glob.h"

#include <fnmatch.h>

static bool is_literal(str pattern)
{
    for (size_t i = 0; i < pattern.len; i++) {
        char c = pattern.ptr[i];
        if (c == '*' || c == '?' || c == '[' || c == '\\')
            return false;
    }
    return true;
}

bool glob_matches_name(str pattern, str name)
{
    str suffix = pattern;
    bool starred = str_skip(&suffix, S("*"));
    if (is_literal(suffix))
        return starred ? str_ends(name, suffix) : str_eq(name, suffix);
    arena scratch = {0};
    bool matches = fnmatch(str_c(&scratch, pattern), str_c(&scratch, name), 0) == 0;
    arena_free(&scratch);
    return matches;
}

/* Passes over empty names and ".". */
static bool next_name(str *rest, str *name)
{
    while (str_next(rest, '/', name)) {
        if (name->len && !str_is(*name, "."))
            return true;
    }
    return false;
}

/* Only the latest "**" is ever tried again, so the cost is at most the product of the lengths. */
static bool match(str pattern, str path, bool may_go_on)
{
    str retry_pattern = {0};
    str retry_path = {0};
    bool can_retry = false;
    for (;;) {
        str wanted;
        str name;
        if (!next_name(&pattern, &wanted)) {
            if (may_go_on || !next_name(&path, &name))
                return true;
        } else if (str_is(wanted, "**")) {
            if (!pattern.len)
                return next_name(&path, &name);
            retry_pattern = pattern;
            retry_path = path;
            can_retry = true;
            continue;
        } else if (next_name(&path, &name) && glob_matches_name(wanted, name)) {
            continue;
        }
        if (!can_retry || !next_name(&retry_path, &name))
            return false;
        pattern = retry_pattern;
        path = retry_path;
    }
}

bool glob_matches_path(str pattern, str path)
{
    return match(pattern, path, false);
}

bool glob_covers_path(str pattern, str path)
{
    return match(pattern, path, true);
}
