#include "daemon/drivers/launcher/choose.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/drivers/build/database.h"
#include "daemon/drivers/build/membership.h"
#include "daemon/drivers/launcher/configuration.h"
#include "daemon/drivers/launcher/parent_make.h"
#include "daemon/drivers/launcher/receipts.h"
#include "daemon/toolchain/stdlib.h"
#include "daemon/watch/tree.h"

enum {
    SEARCH_TREE,
    SEARCH_COMMANDS,
    SEARCH_IGNORED,
    SEARCH_BESIDE,
    SEARCH_ABOVE,
    SEARCH_PACKAGE,
    SEARCH_COUNT
};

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

static bool has_file(const chooser *c, str dir, str names)
{
    for (str name; str_next(&names, ' ', &name);) {
        if (files_stat(c->work->services->files, path_join(c->arena, dir, name)).kind ==
            FILE_REGULAR)
            return true;
    }
    return false;
}

#define MAKEFILES S("Makefile makefile GNUmakefile")
enum { MOST_CLIMBED = 4 };

/* Where nothing marks the root, a sub-make takes its own folder for it. This gives the highest
 * folder close above that has a Makefile, or the empty string. */
static str top_of_make(const chooser *c)
{
    const work *w = c->work;
    uint64_t level;
    str top = S("");
    if (!str_eq(w->root, w->request->cwd) ||
        !str_to_u64(env_get(w->request->env, "MAKELEVEL"), &level) || level < 2)
        return top;
    str dir = path_dir(w->root);
    for (unsigned i = 0; i < MOST_CLIMBED && dir.len > 1 && level > 1; i++, dir = path_dir(dir)) {
        if (has_file(c, dir, MAKEFILES)) {
            top = dir;
            level--;
        }
    }
    return top;
}

/* A build out of the tree then takes the build folder for the root. This gives the nearest folder
 * above the source with a configure script, else the highest with a Makefile, or the empty string.
 */
static str top_of_package(const chooser *c, str dir)
{
    const work *w = c->work;
    bool outside = !path_is_under(dir, w->root);
    str top = S("");
    for (unsigned i = 0; str_eq(w->root, w->request->cwd) && i <= MOST_CLIMBED && dir.len > 1;
         i++, dir = path_dir(dir)) {
        if (has_file(c, dir, S("configure")))
            return dir;
        if (outside && has_file(c, dir, MAKEFILES))
            top = dir;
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
    unsigned step = c->searches++;
    switch (step) {
    case SEARCH_TREE:
        add_sources(c, w->root, tree_sources(f, a, w->root, exclude, w->settings.build_dir));
        break;
    case SEARCH_COMMANDS:
        rows = DB_RUN(w->services->db, a, "provider_sources", DB_TEXT(w->root),
                      DB_TEXT(w->request->cwd));
        VEC_EACH (row, rows)
            add_source(c, (*row)[0].text);
        for (size_t i = 0; c->linked && i < c->linked->len; i++) {
            rows =
                DB_RUN(w->services->db, a, "provider_for_output", DB_TEXT(c->linked->at[i].path));
            if (rows.len)
                add_source(c, rows.at[0][3].text);
        }
        break;
    case SEARCH_IGNORED:
        add_sources(c, w->root, tree_all_sources(f, a, w->root, exclude));
        VEC_EACH (entry, *database(c))
            add_source(c, known_source(a, entry));
        break;
    case SEARCH_ABOVE:
    case SEARCH_PACKAGE:
        beside = step == SEARCH_ABOVE ? top_of_make(c) : top_of_package(c, beside);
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
    bool dotted = str_starts(importer->source, S("./")) && !str_starts(spelt, S("../"));
    return dotted ? str_concat(a, S("./"), spelt) : path_as_operand(a, spelt);
}

choice choose_guess(chooser *c, const choice *importer, str source)
{
    arena *a = c->arena;
    choice guess = *importer;
    pattern rule = configuration_pattern(a, &importer->entry);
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

static bool is_in_link(const chooser *c, const command_entry *provider)
{
    for (size_t i = 0; c->linked && i < c->linked->len; i++) {
        if (str_eq(c->linked->at[i].path, provider->output))
            return true;
    }
    return false;
}

static bool was_linked_with(const chooser *c, const command_entry *importer,
                            const command_entry *provider)
{
    return is_in_link(c, provider) || DB_RUN(c->work->services->db, c->arena, "link_partner",
                                             DB_TEXT(importer->output), DB_TEXT(provider->output))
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

/* The command by which the provider's rule has compiled the importer's source too. That rule then
 * belongs to another build, as debug/%.o does for release/main.o. */
static bool find_twin(chooser *c, const command_entry *importer, const command_entry *provider,
                      command_entry *twin)
{
    arena *a = c->arena;
    str rule = configuration_pattern(a, provider).output;
    command_entries all = known_for_source(c->work, a, known_source(a, importer));
    VEC_EACH (entry, all) {
        if (!str_eq(entry->output, importer->output) &&
            str_eq(configuration_pattern(a, entry).output, rule)) {
            *twin = *entry;
            return true;
        }
    }
    return false;
}

enum { SAME_RULE = 1 << 20, WAS_LINKED = 1 << 21, LINKED = 1 << 22 };

/* How surely the provider's command is of the importer's build; 0 if it is not. In doubt it is
 * taken to be, because only then does a real command follow to correct the choice. */
static size_t closeness(chooser *c, const command_entry *importer, const command_entry *provider)
{
    arena *a = c->arena;
    size_t nearness = 1 + 2 * path_common_depth(importer->output, provider->output) +
                      strs_eq(importer->words, provider->words);
    if (is_in_link(c, provider))
        return LINKED + nearness;
    if (!configuration_same_dialect(a, importer, provider, c->failed_at > 0))
        return 0;
    if (was_linked_with(c, importer, provider))
        return WAS_LINKED + nearness;
    if (!configuration_same_build_tree(a, importer, provider))
        return 0;
    pattern own = configuration_pattern(a, importer);
    pattern other = configuration_pattern(a, provider);
    if (str_eq(own.output, other.output))
        return SAME_RULE + nearness;
    command_entry twin;
    bool other_variables = str_eq(own.source_dir, other.source_dir) &&
                           !str_eq(path_dir(own.output), path_dir(other.output)) &&
                           !str_eq(importer->make_variables, provider->make_variables);
    if (!other_variables && !find_twin(c, importer, provider, &twin))
        return 2 * nearness;
    /* The targets of one build may differ as much as two builds do. */
    return is_in_database(c, importer) && is_in_database(c, provider) ? 2 * nearness - 1 : 0;
}

/* An empty `source` stands for any. */
static size_t best_of(chooser *c, const command_entry *importer, str source,
                      command_entries entries, command_entry *best)
{
    size_t most = 0;
    VEC_EACH (entry, entries) {
        bool fits = !source.len || str_eq(known_source(c->arena, entry), source);
        size_t score = fits ? closeness(c, importer, entry) : 0;
        if (score > most) {
            most = score;
            *best = *entry;
        }
    }
    return most;
}

static command_entries foretold(chooser *c)
{
    if (!c->foretold_read)
        c->foretold = parent_make_recall(c->work, c->arena);
    c->foretold_read = true;
    return c->foretold;
}

/* For a provider with no command in the importer's build. */
static choice guess_flags(chooser *c, const choice *importer, str source, command_entries others)
{
    arena *a = c->arena;
    const command_entry *own = &importer->entry;
    choice guess = choose_guess(c, importer, source);
    if (c->failed_at)
        return guess;
    /* The flags that it has of its own in one configuration, it is likely to have in the next. */
    command_entry model;
    VEC_EACH (other, others) {
        if (str_eq(other->cwd, own->cwd) && find_twin(c, own, other, &model)) {
            guess.entry.words = configuration_follow(a, other->words, model.words, own->words);
            return guess;
        }
    }
    /* A library's sources have more in common with one another than with those that use it. */
    if (!str_eq(path_dir(source), path_dir(known_source(a, own))) &&
        best_of(c, own, S(""), known_in_folder(c->work, a, path_dir(source)), &model))
        return choose_guess(c, &(choice){.entry = model}, source);
    return guess;
}

/* Whether make is sure to run the provider's command again, which will check what is chosen. Under
 * -B it may have done so already, unless that was with other variables. */
static bool is_due(const chooser *c, const choice *importer, const command_entry *provider)
{
    const command_entry *own = &importer->entry;
    str driver = provider->words.at[0];
    return !output_exists(c, provider) ||
           (parent_make_remakes_all(c->work) && str_eq(own->cwd, provider->cwd) &&
            !str_eq(own->make_variables, provider->make_variables)) ||
           (importer->earlier_words.len && str_eq(importer->earlier_words.at[0], driver) &&
            !str_eq(own->words.at[0], driver));
}

/* Returns the closeness of the command that it found. */
static size_t find_flags(chooser *c, const choice *importer, str source, choice *chosen)
{
    arena *a = c->arena;
    const command_entry *own = &importer->entry;
    c->loaded.arena = a;
    receipts_load(c->work, path_dir(source), false, &c->loaded);
    receipts_load(c->work, configuration_mirror(a, own, path_dir(source)), false, &c->loaded);
    command_entries known = known_for_source(c->work, a, source);
    *chosen = (choice){0};
    size_t score = best_of(c, own, source, known, &chosen->entry);
    /* After a failure, only an object that has been made since is above suspicion. */
    bool suspect = c->failed_at && score < LINKED &&
                   (!score || files_stat(c->work->services->files, chosen->entry.output).mtime_ns <
                                  c->failed_at);
    size_t told = (suspect && c->make_answered) || !score
                      ? best_of(c, own, source, foretold(c), &chosen->entry)
                      : 0;
    bool moved_on = importer->earlier_words.len && !strs_eq(importer->earlier_words, own->words);
    bool due = score &&
               (is_due(c, importer, &chosen->entry) || (suspect && moved_on && !c->make_answered));
    chosen->guessed = told || !score || due || parent_make_remakes_all(c->work);
    if (told)
        return told;
    if (due && score < LINKED && importer->earlier_words.len) {
        chosen->earlier_words = chosen->entry.words;
        chosen->earlier_variables = chosen->entry.variables;
        if (strs_eq(chosen->earlier_variables, importer->earlier_variables))
            chosen->entry.variables = own->variables;
        if (moved_on)
            chosen->entry.words =
                configuration_follow(a, chosen->entry.words, importer->earlier_words, own->words);
    }
    if (!score)
        score = best_of(c, own, source, *database(c), &chosen->entry);
    if (!score)
        *chosen = guess_flags(c, importer, source, known);
    return score;
}

/* A compiler reads only its own BMIs. */
static size_t choose_flags(chooser *c, const choice *importer, str source, choice *chosen)
{
    size_t score = find_flags(c, importer, source, chosen);
    strs *words = &chosen->entry.words;
    if (!str_eq(words->at[0], importer->entry.words.at[0])) {
        *words = strs_copy(c->arena, *words);
        words->at[0] = importer->entry.words.at[0];
    }
    return score;
}

/* Such as the copy of the tree that `make dist` leaves. */
static bool is_of_other_package(const chooser *c, str importer, str source)
{
    for (str dir = path_dir(source); dir.len > 1 && !path_is_under(importer, dir);
         dir = path_dir(dir)) {
        if (has_file(c, dir, S("configure")))
            return true;
    }
    return false;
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
           (path_common_depth(path_dir(own), path_dir(source)) << 16) + 2 * included +
           !is_of_other_package(c, own, source);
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

static void search_tree(void *arg)
{
    chooser *c = arg;
    while (c->searches < SEARCH_IGNORED)
        search_further(c, &(command_entry){.cwd = c->work->request->cwd});
}

void choose_ask_make(chooser *c, str driver)
{
    task_offload(search_tree, c);
    map names = {.arena = c->arena};
    MAP_EACH (entry, &c->providers) {
        VEC_EACH (source, *(strs *)entry->value)
            map_add(&names, path_base(*source));
    }
    c->make_answered = parent_make_ask(c->work, driver, &names);
    c->foretold_read = false;
}
