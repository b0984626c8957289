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

/* Warnings and the processor's features are so many that they are tried together, and singly
 * unless that gives a hit and no difference. */
enum { AT_ONCE = 12 };
static const char *const batched[] = {"-W", "--warn-", "-mno-", "--machine-no-", "--machine=no-"};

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

/* Returns whether the compiler asked for a value. */
static bool try_spelling(sweep *w, str option, const char *separator, const char *value)
{
    arena scratch = {0};
    strs words = {0};
    str line = str_format(&scratch, "%.*s%s%s", SA(option), separator, value);
    str rest = line;
    for (str word; str_next(&rest, ' ', &word);)
        strs_push(&scratch, &words, word);
    verdict v = judge(w, &scratch, words);
    count(w, &v, 1);
    if (v.difference.len)
        printf("DIFFERS %.*s: %.*s\n", SA(line), SA(v.difference));
    arena_free(&scratch);
    return v.lacks_value;
}

static void try_option(sweep *w, str option)
{
    bool joins = str_ends(option, S("=")) || str_ends(option, S(","));
    /* A parameter takes numbers alone. */
    size_t value_count = str_starts(option, S("--param")) ? 1 : COUNT_OF(values);
    if (!joins && !try_spelling(w, option, "", ""))
        return;
    for (size_t i = 0; i < value_count; i++) {
        try_spelling(w, option, "", values[i]);
        if (!joins)
            try_spelling(w, option, " ", values[i]);
        if (!joins && str_starts(option, S("--")))
            try_spelling(w, option, "=", values[i]);
    }
}

static void try_batch(sweep *w, strs batch)
{
    if (batch.len < 2) {
        VEC_EACH (option, batch)
            try_option(w, *option);
        return;
    }
    arena scratch = {0};
    verdict v = judge(w, &scratch, batch);
    arena_free(&scratch);
    if (v.hit && !v.difference.len) {
        count(w, &v, batch.len);
        return;
    }
    size_t half = batch.len / 2;
    try_batch(w, (strs){batch.at, half, 0});
    try_batch(w, (strs){batch.at + half, batch.len - half, 0});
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

static void try_all(sweep *w, strs options)
{
    strs batch = {0};
    VEC_EACH (option, options) {
        bool alone = true;
        for (size_t i = 0; i < COUNT_OF(batched); i++)
            alone &= !str_starts(*option, str_of(batched[i]));
        if (alone || str_ends(*option, S("=")) || str_has(*option, S(",")))
            try_option(w, *option);
        else
            strs_push(w->subject.arena, &batch, *option);
        if (batch.len == AT_ONCE) {
            try_batch(w, batch);
            batch.len = 0;
        }
    }
    try_batch(w, batch);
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
