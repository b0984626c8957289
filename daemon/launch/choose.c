#include "daemon/launch/choose.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/launch/likeness.h"
#include "daemon/project/database.h"
#include "daemon/project/membership.h"
#include "daemon/toolchain/stdlib.h"
#include "daemon/watch/tree.h"

enum { SEARCH_TREE, SEARCH_COMMANDS, SEARCH_IGNORED, SEARCH_BESIDE, SEARCH_ABOVE, SEARCH_COUNT };

static void add_source(chooser *c, str path)
{
    arena *a = c->providers.arena = c->indexed.arena = c->arena;
    if (tree_is_c(path) || !map_add(&c->indexed, path))
        return;
    strs names = scan_provided_names(c->work->services->scanner, a, path);
    VEC_EACH (name, names) {
        strs *sources = map_get(&c->providers, *name);
        if (!sources) {
            sources = NEW(a, strs);
            map_put(&c->providers, *name, sources);
        }
        strs_push(a, sources, path);
    }
}

static void add_sources(chooser *c, str dir, strs paths)
{
    VEC_EACH (path, paths)
        add_source(c, path_join(c->arena, dir, *path));
}

static const command_entries *database(chooser *c)
{
    work *w = c->work;
    arena *a = c->arena;
    str dirs[] = {w->request->cwd, w->root, path_join(a, w->root, S("build"))};
    commands loaded = {0};
    strs skipped = {0};
    for (size_t i = 0; i < COUNT_OF(dirs) && !c->database_read && !loaded.len; i++) {
        str path = path_join(a, dirs[i], S("compile_commands.json"));
        if (files_stat(w->services->files, path).kind == FILE_REGULAR)
            database_load(w, a, path, &loaded, &skipped, NULL);
    }
    VEC_EACH (each, loaded) {
        /* The one that `bmi build` writes says nothing of another build. */
        if (each->language == LANGUAGE_CXX && !str_has(each->output, S("obj.dir/")))
            VEC_PUSH(a, &c->database, known_entry(w, a, each));
    }
    c->database_read = true;
    return &c->database;
}

/* Where nothing marks the root, a sub-make takes its own folder for it. This gives the highest
 * folder close above that has a Makefile, or the empty string. */
static str top_of_make(const chooser *c)
{
    static const char *const names[] = {"Makefile", "makefile", "GNUmakefile"};
    enum { MOST_CLIMBED = 4 };
    const work *w = c->work;
    uint64_t level;
    str top = S("");
    if (!str_eq(w->root, w->request->cwd) ||
        !str_to_u64(env_get(w->request->env, "MAKELEVEL"), &level) || level < 2)
        return top;
    str dir = path_dir(w->root);
    for (unsigned i = 0; i < MOST_CLIMBED && dir.len > 1 && level > 1; i++, dir = path_dir(dir)) {
        for (size_t k = 0; k < COUNT_OF(names) && !str_eq(top, dir); k++) {
            str path = path_join(c->arena, dir, str_of(names[k]));
            if (files_stat(w->services->files, path).kind == FILE_REGULAR)
                top = dir;
        }
        level -= str_eq(top, dir);
    }
    return top;
}

static void search_further(chooser *c, const command_entry *importer)
{
    work *w = c->work;
    arena *a = c->arena;
    files *f = w->services->files;
    strs exclude = w->settings.exclude;
    str beside = path_dir(known_source(a, importer));
    db_rows rows;
    switch (c->searches++) {
    case SEARCH_TREE:
        add_sources(c, w->root, tree_sources(f, a, w->root, exclude, w->settings.build_dir));
        break;
    case SEARCH_COMMANDS:
        rows = DB_RUN(w->services->db, a, "provider_sources", DB_TEXT(w->root),
                      DB_TEXT(w->request->cwd));
        VEC_EACH (row, rows)
            add_source(c, (*row)[0].text);
        break;
    case SEARCH_IGNORED:
        add_sources(c, w->root, tree_all_sources(f, a, w->root, exclude));
        VEC_EACH (entry, *database(c))
            add_source(c, known_source(a, entry));
        break;
    case SEARCH_ABOVE:
        beside = top_of_make(c);
        if (beside.len)
            add_sources(c, beside, tree_all_sources(f, a, beside, (strs){0}));
        break;
    default:
        if (!path_is_under(beside, w->root) && beside.len > 1)
            add_sources(c, beside, tree_all_sources(f, a, beside, (strs){0}));
    }
}

/* The sources that could provide the module, as absolute paths. */
static strs find_sources(chooser *c, const command_entry *importer, str module)
{
    /* The library's modules are rarely in the tree, and are asked for all the time. */
    unsigned widest = stdlib_has_module(module) ? SEARCH_IGNORED : SEARCH_COUNT;
    while (c->searches < SEARCH_IGNORED ||
           (c->searches < widest && !map_get(&c->providers, module)))
        search_further(c, importer);
    const strs *sources = map_get(&c->providers, module);
    return sources ? *sources : (strs){0};
}

/* The provider's path as the importer's rule would spell it. */
static str spell_like(arena *a, const command_entry *importer, str source)
{
    if (path_is_absolute(importer->source))
        return source;
    str spelt = path_relative(a, importer->cwd, source);
    bool dotted = str_starts(importer->source, S("./")) || str_starts(spelt, S("-"));
    return dotted && !str_starts(spelt, S("../")) ? str_concat(a, S("./"), spelt) : spelt;
}

choice choose_guess(chooser *c, const choice *importer, str source)
{
    arena *a = c->arena;
    choice guess = *importer;
    pattern rule = likeness_pattern(a, &importer->entry);
    str below = path_is_under(source, rule.source_dir) ? path_relative(a, rule.source_dir, source)
                                                       : path_base(source);
    str name =
        str_replace(a, path_base(rule.output), S("%"), path_without_extension(path_base(source)));
    guess.entry.source = spell_like(a, &importer->entry, source);
    guess.entry.output =
        path_resolve(a, path_join(a, path_dir(rule.output), path_dir(below)), name);
    guess.guessed = true;
    return guess;
}

static bool output_exists(const chooser *c, const command_entry *entry)
{
    return files_stat(c->work->services->files, entry->output).kind == FILE_REGULAR;
}

static bool was_linked_with(const chooser *c, const command_entry *importer,
                            const command_entry *provider)
{
    for (size_t i = 0; c->linked && i < c->linked->len; i++) {
        if (str_eq(c->linked->at[i].path, provider->output))
            return true;
    }
    return DB_RUN(c->work->services->db, c->arena, "link_partner", DB_TEXT(importer->output),
                  DB_TEXT(provider->output))
               .len > 0;
}

static bool is_in_database(chooser *c, const command_entry *entry)
{
    VEC_EACH (listed, *database(c)) {
        if (str_eq(listed->output, entry->output))
            return true;
    }
    return false;
}

/* How surely the provider's command is of the importer's build; 0 if it is not. */
static size_t kinship(chooser *c, const command_entry *importer, const command_entry *provider)
{
    enum { SAME_RULE = 1 << 20, LINKED = 1 << 21 };
    arena *a = c->arena;
    size_t nearness = 1 + 2 * path_common_depth(importer->output, provider->output) +
                      strs_eq(importer->words, provider->words);
    pattern own = likeness_pattern(a, importer);
    pattern other = likeness_pattern(a, provider);
    if (was_linked_with(c, importer, provider))
        return LINKED + nearness;
    if (!likeness_same_dialect(a, importer, provider))
        return 0;
    if (str_eq(own.output, other.output))
        return SAME_RULE + nearness;
    bool twin_rule = str_eq(own.source_dir, other.source_dir) || !output_exists(c, provider);
    if (!twin_rule || !likeness_other_configuration(a, importer, provider))
        return 2 * nearness;
    /* The targets of one build may differ as much as two builds do. */
    return is_in_database(c, importer) && is_in_database(c, provider) ? 2 * nearness - 1 : 0;
}

static size_t best_of(chooser *c, const command_entry *importer, str source,
                      command_entries entries, command_entry *best)
{
    size_t most = 0;
    VEC_EACH (entry, entries) {
        size_t score =
            str_eq(known_source(c->arena, entry), source) ? kinship(c, importer, entry) : 0;
        if (score > most) {
            most = score;
            *best = *entry;
        }
    }
    return most;
}

/* make -B. Its one-letter options are the first word of MAKEFLAGS. */
static bool remakes_all(const work *w)
{
    str flags = env_get(w->request->env, "MAKEFLAGS");
    str letters = str_head(flags, str_find(flags, S(" ")));
    return str_has(letters, S("B")) && !str_starts(letters, S("-")) && !str_has(letters, S("="));
}

/* Returns the kinship of the command that it found. */
static size_t choose_flags(chooser *c, const choice *importer, str source, choice *chosen)
{
    const command_entry *own = &importer->entry;
    *chosen = (choice){0};
    size_t score =
        best_of(c, own, source, known_for_source(c->work, c->arena, source), &chosen->entry);
    if (score && output_exists(c, &chosen->entry) && !remakes_all(c->work))
        return score;
    /* With its object gone, its real command is sure to come, and to check what is chosen here. */
    chosen->guessed = true;
    if (score && importer->earlier_words.len) {
        chosen->earlier_words = chosen->entry.words;
        if (!strs_eq(importer->earlier_words, own->words))
            chosen->entry.words =
                likeness_follow(c->arena, chosen->entry.words, importer->earlier_words, own->words);
    }
    if (!score)
        score = best_of(c, own, source, *database(c), &chosen->entry);
    if (!score)
        *chosen = choose_guess(c, importer, source);
    return score;
}

static size_t nearness(const chooser *c, const command_entry *importer, str source)
{
    arena *a = c->arena;
    setup s = {0};
    setup_parse(a, importer->words, importer->cwd, &s, NULL);
    size_t included = 0;
    VEC_EACH (flag, s.flags) {
        str dir = path_resolve(a, importer->cwd, flag->value);
        if (flag->role == ROLE_USER_DIR && path_is_under(source, dir) && dir.len > included)
            included = dir.len;
    }
    str own = known_source(a, importer);
    return (membership_affinity(c->work, a, own, source) << 28) +
           (path_common_depth(path_dir(own), path_dir(source)) << 16) + included;
}

typedef struct candidate {
    choice choice;
    size_t ranks[3]; /* compared in order */
} candidate;

static int compare(const candidate *x, const candidate *y, bool all_known)
{
    for (size_t i = 0; i < COUNT_OF(x->ranks) - !all_known; i++) {
        if (x->ranks[i] != y->ranks[i])
            return x->ranks[i] > y->ranks[i] ? 1 : -1;
    }
    return 0;
}

bool choose_provider(chooser *c, const choice *importer, str module, choice *chosen, error *err)
{
    arena *a = c->arena;
    strs sources = find_sources(c, &importer->entry, module);
    if (!sources.len)
        return false;
    candidate *all = NEW_ARRAY(a, candidate, sources.len);
    /* That only one of two has been compiled yet says nothing about which is meant. */
    bool all_known = true;
    for (size_t i = 0; i < sources.len; i++) {
        all[i].ranks[2] = choose_flags(c, importer, sources.at[i], &all[i].choice);
        all_known &= all[i].ranks[2] > 0;
        if (sources.len > 1) {
            all[i].ranks[0] = was_linked_with(c, &importer->entry, &all[i].choice.entry);
            all[i].ranks[1] = nearness(c, &importer->entry, sources.at[i]);
        }
    }
    size_t best = 0;
    size_t rival = 0;
    for (size_t i = 1; i < sources.len; i++) {
        int order = compare(&all[i], &all[best], all_known);
        if (order > 0)
            best = rival = i;
        else if (order == 0)
            rival = i;
    }
    *chosen = all[best].choice;
    return rival == best ||
           fail(err,
                "two sources provide '%.*s': %.*s and %.*s; add -I with the folder of the one that "
                "is meant, or exclude the other in bmi.ini [module.unit]",
                SA(module), SA(work_show(c->work, sources.at[best])),
                SA(work_show(c->work, sources.at[rival])));
}
