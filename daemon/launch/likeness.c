#include "daemon/launch/likeness.h"

#include "base/path.h"
#include "daemon/toolchain/command.h"

pattern likeness_pattern(arena *a, const command_entry *entry)
{
    str source = path_resolve(a, entry->cwd, entry->source);
    str name = path_base(entry->output);
    name = str_replace(a, name, path_base(source), S("%"));
    if (!str_has(name, S("%"))) {
        str stem = path_without_extension(path_base(source));
        size_t at = stem.len ? str_find(name, stem) : STR_NONE;
        name = at == STR_NONE ? str_concat(a, S("%"), path_extension(name))
                              : str_format(a, "%.*s%%%.*s", SA(str_head(name, at)),
                                           SA(str_tail(name, at + stem.len)));
    }
    str from = path_dir(source);
    str to = path_dir(entry->output);
    while (from.len > 1 && to.len > 1 && str_eq(path_base(from), path_base(to))) {
        from = path_dir(from);
        to = path_dir(to);
    }
    return (pattern){from, path_join(a, to, name)};
}

static options flags_of(arena *a, strs words)
{
    setup s = {0};
    setup_parse(a, words, S("/"), &s, NULL);
    return s.flags;
}

static str spelling(arena *a, const option *flag)
{
    return str_concat(a, flag->name, flag->value);
}

static strs select_flags(arena *a, strs words, bool (*wanted)(const option *flag))
{
    strs chosen = {0};
    options flags = flags_of(a, words);
    VEC_EACH (flag, flags) {
        if (wanted(flag))
            strs_push(a, &chosen, spelling(a, flag));
    }
    strs_sort_unique(&chosen);
    return chosen;
}

static bool sets_dialect(const option *flag)
{
    static const char *const starts[] = {"-std=", "-stdlib=",     "-fno-exceptions", "-fno-rtti",
                                         "-m32",  "-fno-char8_t", "-target",         "--target"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (str_starts(flag->name, str_of(starts[i])))
            return true;
    }
    return false;
}

bool likeness_same_dialect(arena *a, const command_entry *x, const command_entry *y)
{
    return str_eq(path_base(x->words.at[0]), path_base(y->words.at[0])) &&
           strs_eq(select_flags(a, x->words, sets_dialect),
                   select_flags(a, y->words, sets_dialect));
}

static bool sets_configuration(const option *flag)
{
    return flag->role == ROLE_OPTIMIZE || flag->role == ROLE_DEBUG ||
           flag->role == ROLE_POSITIONS || flag->role == ROLE_COVERAGE ||
           (flag->role == ROLE_MACRO && str_has(flag->value, S("DEBUG")));
}

static bool is_macro(const option *flag)
{
    return flag->role == ROLE_MACRO;
}

static bool has_more(strs x, strs y)
{
    VEC_EACH (word, x) {
        if (!strs_has(y, *word))
            return true;
    }
    return false;
}

bool likeness_other_configuration(arena *a, const command_entry *x, const command_entry *y)
{
    strs first = select_flags(a, x->words, is_macro);
    strs second = select_flags(a, y->words, is_macro);
    return !strs_eq(select_flags(a, x->words, sets_configuration),
                    select_flags(a, y->words, sets_configuration)) ||
           (has_more(first, second) && has_more(second, first)) ||
           !str_eq(x->make_variables, y->make_variables);
}

static map spellings_of(arena *a, options flags)
{
    map set = {.arena = a};
    VEC_EACH (flag, flags)
        map_add(&set, spelling(a, flag));
    return set;
}

strs likeness_follow(arena *a, strs words, strs before, strs after)
{
    if (strs_eq(words, before))
        return after;
    options own = flags_of(a, words);
    options now = flags_of(a, after);
    map had = spellings_of(a, flags_of(a, before));
    map has = spellings_of(a, now);
    map owned = spellings_of(a, own);
    strs followed = {0};
    strs_push(a, &followed, after.at[0]);
    VEC_EACH (flag, own) {
        if (map_get(&has, spelling(a, flag)) || !map_get(&had, spelling(a, flag)))
            strs_append(a, &followed, flag->words);
    }
    VEC_EACH (flag, now) {
        if (!map_get(&had, spelling(a, flag)) && !map_get(&owned, spelling(a, flag)))
            strs_append(a, &followed, flag->words);
    }
    if (strs_has(after, S("-fmodules-ts")))
        strs_push(a, &followed, S("-fmodules-ts"));
    return followed;
}
