#include "daemon/watch/ignore.h"

#include "base/path.h"
#include "daemon/watch/glob.h"

typedef struct rule {
    str pattern;
    bool negated, folders_only;
    bool anchored; /* it matches the whole way from its folder, not just a name */
} rule;

/* One file of rules. */
struct ignore_rules {
    const ignore_rules *weaker;
    str folder;
    VEC(rule) rules;
};

static str read_text(files *f, arena *a, str folder, const char *name, error *err)
{
    str path = path_join(a, folder, str_of(name));
    str text;
    error why = {.arena = a};
    if (!files_read_as(INPUT_LIST, f, a, path, &text, NULL, err ? &why : NULL)) {
        if (input_was_too_large(why.code))
            fail(err, "%.*s", SA(why.message));
        return S("");
    }
    str_skip(&text, S("\xef\xbb\xbf"));
    return text;
}

static bool parse_rule(str line, rule *r)
{
    if (str_ends(line, S("\r")))
        line.len--;
    while (str_ends(line, S(" ")) && !str_ends(line, S("\\ ")))
        line.len--;
    if (str_starts(line, S("#")))
        return false;
    r->negated = str_skip(&line, S("!"));
    r->folders_only = str_ends(line, S("/"));
    r->pattern = str_head(line, line.len - r->folders_only);
    r->anchored = str_has(r->pattern, S("/"));
    return r->pattern.len > 0;
}

static const ignore_rules *add_rules(arena *a, const ignore_rules *weaker, str folder, str text)
{
    if (!text.len)
        return weaker;
    ignore_rules *added = NEW(a, ignore_rules);
    *added = (ignore_rules){.weaker = weaker, .folder = folder};
    for (str line; str_next(&text, '\n', &line);) {
        rule r;
        if (parse_rule(line, &r))
            VEC_PUSH(a, &added->rules, r);
    }
    return added;
}

static bool is_repository(files *f, arena *a, str folder)
{
    return files_stat(f, path_join(a, folder, S(".git"))).kind != FILE_ABSENT;
}

/* In a submodule or a second worktree, .git is a file that says where the real one is. */
static str find_git_folder(files *f, arena *a, str folder)
{
    str pointer = read_text(f, a, folder, ".git", NULL);
    if (!str_skip(&pointer, S("gitdir:")))
        return path_join(a, folder, S(".git"));
    str own = path_join(a, folder, str_trim(pointer));
    return path_join(a, own, str_trim(read_text(f, a, own, "commondir", NULL)));
}

const ignore_rules *ignore_enter(files *f, arena *a, const ignore_rules *above, str folder,
                                 error *err)
{
    if (is_repository(f, a, folder)) {
        str text = read_text(f, a, find_git_folder(f, a, folder), "info/exclude", err);
        above = add_rules(a, NULL, folder, text);
    }
    return add_rules(a, above, folder, read_text(f, a, folder, ".gitignore", err));
}

const ignore_rules *ignore_above(files *f, arena *a, str root, error *err)
{
    strs way = {0};
    str folder = root;
    for (; !is_repository(f, a, folder); folder = path_dir(folder)) {
        if (folder.len <= 1)
            return NULL;
        strs_push(a, &way, folder);
    }
    const ignore_rules *rules = NULL;
    while (way.len) {
        rules = ignore_enter(f, a, rules, folder, err);
        folder = way.at[--way.len];
        if (ignore_matches(rules, folder, true))
            return NULL;
    }
    return rules;
}

bool ignore_matches(const ignore_rules *rules, str path, bool is_folder)
{
    str name = path_base(path);
    for (; rules; rules = rules->weaker) {
        str relative = path_shorten(rules->folder, path);
        for (size_t i = rules->rules.len; i--;) {
            const rule *r = &rules->rules.at[i];
            if (r->folders_only && !is_folder)
                continue;
            if (r->anchored ? glob_matches_path(r->pattern, relative)
                            : glob_matches_name(r->pattern, name))
                return !r->negated;
        }
    }
    return false;
}
