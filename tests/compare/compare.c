/* Compares bmi with the plain compiler under every option that the compiler lists.
 *
 *   compare [-n SAMPLE] [-s SEED] [-b BMI] COMPILER FOLDER [OPTION...]
 *
 * It works in FOLDER, prints each difference and then the counts, and exits 1 if there was any.
 * With OPTIONs, it tries those in place of the list, in every form of the command. */
#include "base/shell.h"
#include "tests/compare/trial.h"
#include "tests/compare/verdict.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Warnings, the processor's features, parameters and GCC's long spellings are so many that those
 * which the compiler accepts are tried together, with others of their kind. They are tried singly
 * unless that gives no difference, and a hit for a kind that is cached. */
enum { AT_ONCE = 12 };
static const struct {
    const char *start;
    bool cached;
    bool screened; /* many of the kind are refused, so each is shown to the compiler first */
} kinds[] = {
    {"-W", true, false},       {"--warn-", true, false}, {"-m", true, true},
    {"--machine", true, true}, {"--param", true, true},  {"--", false, true},
};

static const char *const values[] = {"1", "given.txt", "made.txt"};
/* Clang lists no option that its help leaves out. */
static const char *const unlisted =
    "--assemble --compile --debug --define-macro --define-macro= --undefine-macro --dependencies "
    "--include-directory --include-directory= --include-directory-after= --language --optimize "
    "--output --output= --prefix= --preprocess --std --sysroot --sysroot= --user-dependencies "
    "--verbose --write-dependencies --write-user-dependencies --all-warnings --no-warnings "
    "-grecord-gcc-switches -frecord-gcc-switches -target -Wp,-MD, -Wp,-MMD, -Wa, -Wl, -Wp,";

typedef struct sweep {
    subject subject;
    uint64_t random;
    unsigned form; /* FORM_COUNT for one at random */
    size_t spellings, refused, hits, unsteady, recorded, differences;
} sweep;

static uint64_t next_random(sweep *w)
{
    w->random = w->random * 6364136223846793005U + 1442695040888963407U;
    return w->random >> 33;
}

static verdict judge(sweep *w, arena *a, strs words)
{
    unsigned form = w->form < FORM_COUNT ? w->form : (unsigned)(next_random(w) % FORM_COUNT);
    verdict v = verdict_reach(&w->subject, a, words, form);
    if (v.difference.len)
        v.difference = str_format(a, "(form %u) %.*s", form, SA(v.difference));
    return v;
}

static void count(sweep *w, const verdict *v, size_t spellings)
{
    w->spellings += spellings;
    w->refused += v->refused * spellings;
    w->hits += v->hit * spellings;
    w->unsteady += v->unsteady * spellings;
    w->recorded += v->recorded * spellings;
    w->differences += v->difference.len > 0;
}

static strs words_of(arena *a, strs spellings)
{
    strs words = {0};
    VEC_EACH (each, spellings) {
        str rest = *each;
        for (str word; str_next(&rest, ' ', &word);)
            strs_push(a, &words, word);
    }
    return words;
}

/* Returns whether the compiler asked for a value. */
static bool try_spelling(sweep *w, str option, const char *separator, const char *value)
{
    arena scratch = {0};
    str line = str_format(&scratch, "%.*s%s%s", SA(option), separator, value);
    verdict v = judge(w, &scratch, words_of(&scratch, (strs){&line, 1, 0}));
    count(w, &v, 1);
    if (v.difference.len)
        printf("DIFFERS %.*s: %.*s\n", SA(line), SA(v.difference));
    arena_free(&scratch);
    return v.lacks_value;
}

static void try_option(sweep *w, str option)
{
    bool joins = str_ends(option, S("=")) || str_ends(option, S(","));
    if (!joins && !try_spelling(w, option, "", ""))
        return;
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        try_spelling(w, option, "", values[i]);
        if (!joins)
            try_spelling(w, option, " ", values[i]);
        if (!joins && str_starts(option, S("--")))
            try_spelling(w, option, "=", values[i]);
    }
}

static void try_batch(sweep *w, strs batch, bool cached)
{
    if (batch.len < 2) {
        VEC_EACH (option, batch)
            try_option(w, *option);
        return;
    }
    arena scratch = {0};
    verdict v = judge(w, &scratch, words_of(&scratch, batch));
    arena_free(&scratch);
    if (!v.refused && !v.unsteady && v.hit == cached && !v.difference.len) {
        count(w, &v, batch.len);
        return;
    }
    size_t half = batch.len / 2;
    try_batch(w, (strs){batch.at, half, 0}, cached);
    try_batch(w, (strs){batch.at + half, batch.len - half, 0}, cached);
}

static strs list_options(sweep *w, size_t sample)
{
    subject *s = &w->subject;
    str list = trial_ask(s->arena, str_format(s->arena, "%.*s %s", SA(s->compiler),
                                              s->clang ? "--autocomplete=-" : "--completion=-"));
    strs all = {0};
    shell_split(s->arena, str_of(unlisted), &all);
    for (str line; str_next(&list, '\n', &line);) {
        if (str_starts(line, S("-")))
            strs_push(s->arena, &all, str_head(line, str_find(line, S("\t"))));
    }
    strs_sort_unique(&all);
    for (size_t i = all.len; i > 1; i--) {
        size_t other = next_random(w) % i;
        str swapped = all.at[i - 1];
        all.at[i - 1] = all.at[other];
        all.at[other] = swapped;
    }
    all.len = sample && sample < all.len ? sample : all.len;
    return all;
}

/* Whether the compiler takes the option for an empty source, prints nothing on its standard output
 * and writes no file. */
static bool is_taken_quietly(const sweep *w, str option)
{
    arena scratch = {0};
    strs command = {0};
    strs_push(&scratch, &command, w->subject.compiler);
    shell_split(&scratch, S("-std=c++20 -fsyntax-only -x c++ /dev/null"), &command);
    strs_append(&scratch, &command, words_of(&scratch, (strs){&option, 1, 0}));
    trial_lay(&(map){0});
    trial t = trial_run(&scratch, command);
    bool quiet = !t.status && !t.out.len && !t.files.len;
    arena_free(&scratch);
    return quiet;
}

static void try_all(sweep *w, strs options)
{
    arena *a = w->subject.arena;
    strs batches[COUNT_OF(kinds)] = {0};
    VEC_EACH (each, options) {
        str option = *each;
        size_t kind = 0;
        while (kind < COUNT_OF(kinds) && !str_starts(option, str_of(kinds[kind].start)))
            kind++;
        /* A parameter takes numbers alone. */
        if (str_starts(option, S("--param")) && str_ends(option, S("=")))
            option = str_concat(a, option, S("1"));
        if (kind == COUNT_OF(kinds) || str_ends(option, S("=")) || str_has(option, S(",")) ||
            (kinds[kind].screened && !is_taken_quietly(w, option))) {
            try_option(w, option);
            continue;
        }
        strs_push(a, &batches[kind], option);
        if (batches[kind].len == AT_ONCE) {
            try_batch(w, batches[kind], kinds[kind].cached);
            batches[kind].len = 0;
        }
    }
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        try_batch(w, batches[kind], kinds[kind].cached);
}

int main(int argc, char **argv)
{
    arena a = {0};
    sweep w = {.subject = {.arena = &a, .bmi = S("bmi"), .covered = {.arena = &a}},
               .random = 1,
               .form = FORM_COUNT};
    size_t sample = 0;
    for (int letter; (letter = getopt(argc, argv, "+n:s:b:")) != -1 && optarg;) {
        if (letter == 'n')
            sample = strtoul(optarg, NULL, 10);
        else if (letter == 's')
            w.random = strtoull(optarg, NULL, 10);
        else
            w.subject.bmi = str_of(optarg);
    }
    if (argc - optind < 2) {
        fputs("usage: compare [-n SAMPLE] [-s SEED] [-b BMI] COMPILER FOLDER [OPTION...]\n",
              stderr);
        return 2;
    }
    subject *s = &w.subject;
    trial_setup(&a, str_of(argv[optind + 1]));
    s->compiler = str_trim(trial_ask(&a, str_format(&a, "command -v %s", argv[optind])));
    s->clang = str_has(trial_ask(&a, str_concat(&a, s->compiler, S(" --version"))), S("clang"));
    strs options = {0};
    for (int i = optind + 2; i < argc; i++)
        strs_push(&a, &options, str_of(argv[i]));
    for (w.form = 0; options.len && w.form < FORM_COUNT; w.form++)
        try_all(&w, options);
    if (!options.len) {
        w.form = FORM_COUNT;
        options = list_options(&w, sample);
        try_all(&w, options);
    }
    trial_ask(&a, str_concat(&a, s->bmi, S(" stop")));
    printf("%s: %zu options in %zu spellings; %zu refused by the compiler, %zu hits, %zu unsteady, "
           "%zu recorded, %zu differences\n",
           argv[optind], options.len, w.spellings, w.refused, w.hits, w.unsteady, w.recorded,
           w.differences);
    arena_free(&a);
    return w.differences || !w.spellings;
}
