/* The oracle: edits a copy of a tree, builds it through bmi, and compares success and every object
 * with a build that skips nothing. docs/oracle.md has the method. */
#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "tests/oracle/derive.h"
#include "tests/oracle/figures.h"
#include "tests/oracle/mutate.h"
#include "tests/oracle/plain.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

static const char usage[] =
    "usage: oracle [OPTION...] TREE WORK [TARGET...]\n"
    "  -g         TREE holds a grammar: generate trees, and compare with the plain compiler\n"
    "  -n EDITS   how many random edits to make (100, or 0 with -H)\n"
    "  -s SEED    for the random edits (1)\n"
    "  -d         make most of them edits to declarations\n"
    "  -a EDITS   go back to the first text, or with -g to a new tree, after so many; 0 for never "
    "(50)\n"
    "  -H RANGE   first replay these commits of TREE, such as HEAD~20..HEAD\n"
    "  -f EDITS   empty the reference's cache after so many; 0 for never (1)\n"
    "  -l         make no reference where bmi compiled every unit, or failed on the edited one\n"
    "  -b BMI     the client to test (bmi)\n"
    "  -x         stop at the first wrong skip\n"
    "  -v         name each edit, and keep the explained differences too\n"
    "WORK is a folder to make. CXX, CXXFLAGS and bmi's variables apply to both builds.";

enum { MOST_TREES = 50 };

typedef struct oracle {
    uint64_t edits, age, fresh;
    bool generates, lazy, stop_early, verbose;
    str tree, work, range;
    mutator mutator;
    generator generator;
    builder incremental, reference;
    plain plain; /* the reference for generated trees */
    figures figures;

    /* The last text that compiled, and the reference's objects for it. */
    arena arena;
    snapshot good, objects;
} oracle;

/* Static, so that the daemons are stopped however the run ends. */
static oracle state = {.age = 50, .fresh = 1, .mutator.random = 1, .reference.exact = true};
static arena lasting;

static void stop_daemons(void)
{
    builder_forget(&state.incremental);
    builder_forget(&state.reference);
}

static void keep_build(arena *a, str dir, const char *name, const built *b)
{
    str folder = path_join(a, dir, str_of(name));
    snapshot_write(folder, (snapshot){0}, b->objects);
    file_write(path_join(a, folder, S("log")), b->log, 0644, NULL);
    if (b->output.len)
        file_write(path_join(a, folder, S("output")), b->output, 0644, NULL);
}

static void keep_evidence(const oracle *o, arena *a, const char *verdict, snapshot files,
                          const built *got, const built *wanted)
{
    str dir = str_format(a, "%.*s/%s-%zu", SA(o->work), verdict, o->figures.edits);
    snapshot_write(path_join(a, dir, S("before")), (snapshot){0}, o->good);
    snapshot_write(path_join(a, dir, S("after")), (snapshot){0}, files);
    keep_build(a, dir, "incremental", got);
    keep_build(a, dir, "reference", wanted);
}

/* Returns what is wrong, or the empty string. */
static str compare(oracle *o, arena *a, const built *got, const built *wanted, bool *explained)
{
    figures *f = &o->figures;
    strs faults = {0};
    strs differing = {0};
    if (got->ok != wanted->ok || !strs_eq(got->failed, wanted->failed))
        strs_push(a, &faults,
                  str_format(a, "the build %s [%.*s], but the reference %s [%.*s]",
                             got->ok ? "succeeds" : "fails", SA(strs_join(a, got->failed, S(" "))),
                             wanted->ok ? "succeeds" : "fails",
                             SA(strs_join(a, wanted->failed, S(" ")))));
    VEC_EACH (object, wanted->objects) {
        const snapshot_file *ours = snapshot_find(got->objects, object->path);
        difference d = difference_between(ours ? ours->text : S(""), object->text);
        f->objects[d.kind] += d.kind != DIFFERENCE_REAL;
        *explained |= d.kind > DIFFERENCE_CHECKSUMS;
        if (d.kind == DIFFERENCE_REAL)
            strs_push(a, &differing,
                      str_format(a, "%.*s differs in %.*s", SA(object->path), SA(d.where)));
    }
    if (differing.len && builder_count_from_text(&o->incremental, a) >= differing.len) {
        f->from_text += differing.len;
    } else {
        f->objects[DIFFERENCE_REAL] += differing.len;
        strs_append(a, &faults, differing);
    }
    if (got->ok && wanted->output.len) {
        f->programs++;
        f->ended += !str_ends(wanted->output, S(APP_FAILED));
        if (!str_eq(got->output, wanted->output))
            strs_push(a, &faults, S("the program prints something else"));
    }
    return strs_join(a, faults, S("; "));
}

static void accept_text(oracle *o, snapshot files, snapshot objects)
{
    arena next = {0};
    o->good = snapshot_copy(&next, files);
    o->objects = snapshot_copy(&next, objects);
    arena_free(&o->arena);
    o->arena = next;
}

static built build_reference(oracle *o, arena *a, snapshot files, bool is_edit)
{
    figures *f = &o->figures;
    if (o->generates) {
        f->compared += is_edit;
        return plain_build(&o->plain, a, files);
    }
    bool from_nothing = is_edit && o->fresh && f->compared % o->fresh == 0;
    f->compared += is_edit;
    f->from_nothing += from_nothing;
    if (from_nothing)
        builder_forget(&o->reference);
    builder_clean(&o->reference);
    return builder_build(&o->reference, a, files);
}

static str first_error(str log)
{
    str line = {0};
    while (str_next(&log, '\n', &line) && !str_has(line, S("error")))
        continue;
    return line;
}

static bool skipped_nothing(const built *got, strs edited)
{
    return got->ok ? got->compiled.len == got->objects.len : strs_eq(got->failed, edited);
}

/* Builds `files` both ways. `edit` is empty for a text to start from, which is checked but is not
 * counted as an edit. A text that does not compile is dropped with the next edit, and
 * gives false. */
static bool try_text(oracle *o, arena *a, snapshot files, str edit)
{
    figures *f = &o->figures;
    strs edited = snapshot_changes(a, o->good, files);
    built got = builder_build(&o->incremental, a, files);
    bool compares = !o->lazy || !edit.len || !skipped_nothing(&got, edited);
    built wanted = compares ? build_reference(o, a, files, edit.len > 0) : got;
    if (!edit.len && !(wanted.ok && wanted.objects.len))
        give_up("the tree must give objects in build/obj.dir before it is edited:\n%.*s",
                SA(wanted.log));
    f->edits += edit.len > 0;
    f->compiling += wanted.ok && edit.len;

    bool explained = false;
    str fault = compares ? compare(o, a, &got, &wanted, &explained) : S("");
    str result = str_format(a, "%s, %zu compiled", got.ok ? "builds" : "fails", got.compiled.len);
    if (fault.len || (o->verbose && edit.len))
        printf("%s %zu: %.*s in %.*s: %.*s\n", fault.len ? "WRONG" : "edit", f->edits, SA(edit),
               SA(strs_join(a, edited, S(" "))), SA(fault.len ? fault : result));
    if (fault.len || (o->verbose && explained))
        keep_evidence(o, a, fault.len ? "wrong" : "explained", files, &got, &wanted);
    if (fault.len) {
        /* Else one wrong object would be counted again after each later edit. */
        f->wrong++;
        builder_forget(&o->incremental);
        builder_build(&o->incremental, a, wanted.ok ? files : o->good);
    } else if (wanted.ok && edit.len) {
        figures_add_edit(f, edited, o->objects, &got, &wanted);
    }
    if (wanted.ok)
        accept_text(o, files, wanted.objects);
    else if (o->verbose)
        printf("%.*s\n", SA(first_error(wanted.log)));
    return wanted.ok;
}

static bool goes_on(const oracle *o)
{
    return !o->stop_early || !o->figures.wrong;
}

/* Runs `command` with each of the words DIR and WORD replaced, and returns its output. */
static str run_tool(const oracle *o, arena *a, str command, str dir, str word)
{
    strs args = {0};
    shell_split(a, command, &args);
    VEC_EACH (arg, args)
        *arg = str_is(*arg, "DIR") ? dir : str_is(*arg, "WORD") ? word : *arg;
    str log = path_join(a, o->work, S("log"));
    str output = {0};
    bool ok = run_program(args, log);
    if (!file_read(a, log, &output, NULL) || !ok)
        give_up("%.*s failed: %.*s", SA(shell_join(a, args)), SA(output));
    return output;
}

static snapshot load_commit(const oracle *o, arena *a, str commit)
{
    str dir = path_join(a, o->work, S("commit"));
    str archive = path_join(a, o->work, S("commit.tar"));
    file_write(archive, run_tool(o, a, S("git -C DIR archive WORD"), o->tree, commit), 0644, NULL);
    file_remove_tree(dir);
    file_make_dirs(dir, 0755, NULL);
    run_tool(o, a, S("tar -C DIR -xf WORD"), dir, archive);
    return snapshot_load(a, dir, S(""));
}

static void replay_history(oracle *o)
{
    str commits = run_tool(o, &lasting, S("git -C DIR rev-list --reverse --first-parent WORD -- ."),
                           o->tree, o->range);
    if (!commits.len)
        give_up("%.*s holds no commit", SA(o->range));
    for (str commit; goes_on(o) && str_next(&commits, '\n', &commit);) {
        arena a = {0};
        if (!o->good.len)
            try_text(o, &a, load_commit(o, &a, str_concat(&a, commit, S("~"))), S(""));
        try_text(o, &a, load_commit(o, &a, commit), str_head(commit, 12));
        arena_free(&a);
    }
}

/* The headers, and the sources that the targets need. */
static strs editable(const oracle *o, arena *a)
{
    strs paths = {0};
    VEC_EACH (file, o->good) {
        str extension = path_extension(file->path);
        if (str_is(extension, ".h") || str_is(extension, ".hh") || str_is(extension, ".hpp") ||
            snapshot_find(o->objects, str_concat(a, file->path, S(".o"))))
            strs_push(a, &paths, file->path);
    }
    return paths;
}

static void make_edits(oracle *o)
{
    snapshot first = snapshot_copy(&lasting, o->good);
    for (uint64_t i = 0; i < o->edits && goes_on(o); i++) {
        arena a = {0};
        if (i && o->age && i % o->age == 0)
            try_text(o, &a, first, S(""));
        snapshot files = snapshot_fork(&a, o->good);
        const char *edit = mutate(&o->mutator, &a, files, editable(o, &a));
        try_text(o, &a, files, str_of(edit));
        arena_free(&a);
    }
}

static strs words_of(const char *variable)
{
    strs words = {0};
    if (!shell_split(&lasting, str_of(getenv(variable)), &words))
        give_up("%s has an open quote", variable);
    return words;
}

static void prepare_generator(oracle *o)
{
    arena *a = &lasting;
    setenv("CXX", "c++", 0);
    /* Loading the installed plugins takes ar longer than a compile. */
    setenv("AR", "ar --plugin=/dev/null", 0);
    /* The two builds name their BMIs with other options, which GCC would record. */
    str flags =
        str_format(a, "-std=c++20 -gno-record-gcc-switches %.*s", SA(str_of(getenv("CXXFLAGS"))));
    setenv("CXXFLAGS", str_c(a, flags), 1);
    unsetenv("CPPFLAGS");
    unsetenv("LDLIBS");
    o->plain = (plain){.home = o->reference.home,
                       .cxx = words_of("CXX"),
                       .ar = words_of("AR"),
                       .ldflags = words_of("LDFLAGS")};
    strs_append(a, &o->plain.cxx, words_of("CXXFLAGS"));
    str command = str_concat(a, shell_join(a, o->plain.cxx), S(" -dM -E -x c++ /dev/null"));
    str macros = run_tool(o, a, command, S(""), S(""));
    o->plain.clang = str_has(macros, S("#define __clang__ "));
    o->generator = (generator){grammar_read(a, o->tree, macros), o->mutator.random, {.arena = a}};
    o->incremental.runs = true;
}

/* Draws trees until the plain compiler builds one. */
static derivation start_tree(oracle *o)
{
    for (size_t i = 0; i < MOST_TREES; i++) {
        arena a = {0};
        derivation tree = derive_tree(&o->generator);
        built tried = plain_build(&o->plain, &a, tree.files);
        if (tried.ok) {
            builder_clean(&o->incremental);
            try_text(o, &a, tree.files, S(""));
        } else if (o->verbose) {
            printf("a tree is dropped: %.*s\n", SA(first_error(tried.log)));
        }
        arena_free(&a);
        if (tried.ok)
            return tree;
        arena_free(&tree.arena);
    }
    give_up("no generated tree compiles; -v says why");
}

static void generate_edits(oracle *o)
{
    derivation tree = {0};
    for (uint64_t i = 0; i < o->edits && goes_on(o); i++) {
        if (!i || (o->age && i % o->age == 0)) {
            arena_free(&tree.arena);
            tree = start_tree(o);
        }
        arena a = {0};
        derivation next = derive_edit(&o->generator, &tree);
        bool kept = try_text(o, &a, next.files, next.edited);
        arena_free(kept ? &tree.arena : &next.arena);
        tree = kept ? next : tree;
        arena_free(&a);
    }
    arena_free(&tree.arena);
}

static void edit_tree(oracle *o)
{
    snapshot first = o->range.len ? (snapshot){0} : snapshot_load(&lasting, o->tree, S(""));
    if (o->range.len)
        replay_history(o);
    else if (first.len)
        try_text(o, &lasting, first, S(""));
    else
        give_up("there are no files in %.*s", SA(o->tree));
    make_edits(o);
}

static void read_options(oracle *o, int argc, char **argv)
{
    str bmi = S("bmi");
    bool counted = false;
    for (int letter; (letter = getopt(argc, argv, "gn:s:da:H:f:lb:xv")) != -1;) {
        uint64_t *number = letter == 'n'   ? &o->edits
                           : letter == 's' ? &o->mutator.random
                           : letter == 'a' ? &o->age
                           : letter == 'f' ? &o->fresh
                                           : NULL;
        if (letter == '?' || (number && !str_to_u64(str_of(optarg), number)))
            give_up("%s", usage);
        counted |= letter == 'n';
        o->mutator.declarations |= letter == 'd';
        o->generates |= letter == 'g';
        o->lazy |= letter == 'l';
        o->stop_early |= letter == 'x';
        o->verbose |= letter == 'v';
        o->range = letter == 'H' ? str_of(optarg) : o->range;
        bmi = letter == 'b' ? str_of(optarg) : bmi;
    }
    if (argc - optind < 2)
        give_up("%s", usage);
    if (!counted && !o->range.len)
        o->edits = 100;
    o->tree = str_of(argv[optind]);
    char *work = mkdir(argv[optind + 1], 0755) == 0 ? realpath(argv[optind + 1], NULL) : NULL;
    if (!work)
        give_up("cannot make %s; name a folder that does not exist yet", argv[optind + 1]);
    o->work = str_copy(&lasting, str_of(work));
    free(work);
    for (int i = optind + 2; i < argc; i++)
        strs_push(&lasting, &o->incremental.targets, str_of(argv[i]));
    o->reference.targets = o->incremental.targets;
    o->incremental.bmi = o->reference.bmi = bmi;
    o->incremental.home = path_join(&lasting, o->work, S("incremental"));
    o->reference.home = path_join(&lasting, o->work, S("reference"));
}

int main(int argc, char **argv)
{
    oracle *o = &state;
    setvbuf(stdout, NULL, _IOLBF, 0);
    read_options(o, argc, argv);
    /* A shared cache would let either build take the other's results. */
    setenv("BMI_REMOTE", "", 1);
    /* The daemons of a run that is killed leave by themselves. */
    setenv("BMI_IDLE_SECONDS", "600", 0);
    atexit(stop_daemons);
    if (o->generates) {
        prepare_generator(o);
        generate_edits(o);
    } else {
        edit_tree(o);
    }
    figures_print(&o->figures);
    return o->figures.wrong > 0;
}
