#include "daemon/drivers/launcher/configuration.h"

#include "base/path.h"
#include "daemon/toolchain/command.h"

pattern configuration_pattern(arena *a, const command_entry *entry)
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

/* Of several -std options, the last counts. */
static strs dialect_of(arena *a, strs words, bool strictly)
{
    strs chosen = {0};
    str standard = S("");
    options flags = flags_of(a, words);
    VEC_EACH (flag, flags) {
        if (str_starts(flag->name, S("-std=")))
            standard = spelling(a, flag);
        else if (sets_dialect(flag))
            strs_push(a, &chosen, spelling(a, flag));
    }
    standard = str_replace(a, str_replace(a, standard, S("2a"), S("20")), S("2b"), S("23"));
    strs_push(a, &chosen, strictly ? standard : str_replace(a, standard, S("gnu"), S("c")));
    strs_sort_unique(&chosen);
    return chosen;
}

bool configuration_same_dialect(arena *a, const command_entry *x, const command_entry *y,
                                bool strictly)
{
    return strs_eq(dialect_of(a, x->words, strictly), dialect_of(a, y->words, strictly));
}

/* The working directory, less the names at its end that the source's path has too. The folders of
 * a recursive build repeat those of its sources, so this is the top of a build out of the tree, and
 * "/" for a build in it. */
static str top_of_build(arena *a, const command_entry *entry)
{
    str source = path_resolve(a, entry->cwd, entry->source);
    str top = entry->cwd;
    if (path_is_under(source, top))
        return S("/");
    while (top.len > 1 && str_has(source, str_format(a, "/%.*s/", SA(path_base(top)))))
        top = path_dir(top);
    return top;
}

str configuration_mirror(arena *a, const command_entry *importer, str dir)
{
    str top = top_of_build(a, importer);
    str source = path_resolve(a, importer->cwd, importer->source);
    str below = str_concat(a, str_tail(importer->cwd, top.len), S("/"));
    size_t at = top.len > 1 && below.len > 1 ? str_find(source, below) : STR_NONE;
    if (at == STR_NONE)
        return dir;
    return path_resolve(a, top, path_relative(a, at ? str_head(source, at) : S("/"), dir));
}

bool configuration_same_build_tree(arena *a, const command_entry *importer,
                                   const command_entry *provider)
{
    str top = top_of_build(a, importer);
    if (str_eq(importer->cwd, provider->cwd) || str_eq(top, top_of_build(a, provider)))
        return true;
    /* A library may have a build folder of its own, among its sources. */
    str source = path_resolve(a, provider->cwd, provider->source);
    bool mirrors = top.len > 1 && !str_eq(top, importer->cwd);
    return !mirrors &&
           path_common_depth(provider->cwd, source) >
               path_common_depth(path_resolve(a, importer->cwd, importer->source), source);
}

static map spellings_of(arena *a, options flags)
{
    map set = {.arena = a};
    VEC_EACH (flag, flags)
        map_add(&set, spelling(a, flag));
    return set;
}

strs configuration_follow(arena *a, strs words, strs before, strs after)
{
    if (strs_eq(words, before))
        return after;
    options own = flags_of(a, words);
    options now = flags_of(a, after);
    map had = spellings_of(a, flags_of(a, before));
    map has = spellings_of(a, now);
    map owned = spellings_of(a, own);
    map passed = {.arena = a};
    strs followed = {0};
    strs_push(a, &followed, after.at[0]);
    /* A new flag goes where it is in `after`, so that the real command is likely to be a hit. */
    size_t next = 0;
    for (size_t i = 0; i <= own.len; i++) {
        for (; next < now.len; next++) {
            str flag = spelling(a, &now.at[next]);
            if (!map_get(&had, flag) && !map_get(&owned, flag))
                strs_append(a, &followed, now.at[next].words);
            else if (map_get(&owned, flag) && !map_get(&passed, flag))
                break;
        }
        str flag = i < own.len ? spelling(a, &own.at[i]) : S("");
        map_add(&passed, flag);
        if (flag.len && (map_get(&has, flag) || !map_get(&had, flag)))
            strs_append(a, &followed, own.at[i].words);
    }
    if (strs_has(after, S("-fmodules-ts")))
        strs_push(a, &followed, S("-fmodules-ts"));
    return followed;
}
