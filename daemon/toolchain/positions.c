#include "daemon/toolchain/positions.h"

/* Starts of options to the front end. */
static const char *const instrumenting[] = {"-fsanitize=",
                                            "-fsanitize-coverage",
                                            "-fopenmp",
                                            "-fopenacc",
                                            "-ftest-coverage",
                                            "-fprofile-arcs",
                                            "-fprofile-generate",
                                            "-fprofile-instrument",
                                            "-fprofile-use",
                                            "-fprofile-sample-use",
                                            "-fauto-profile",
                                            "-fbranch-probabilities",
                                            "-fcoverage-mapping",
                                            "-coverage-",
                                            "-Rpass",
                                            "-fopt-info",
                                            NULL};
static const char *const contracting[] = {"-fcontracts", NULL};
static const char *const reflecting[] = {"-freflection", NULL};
static const char *const eager[] = {"-fno-module-lazy", NULL};
static const char *const failing[] = {"-Werror", "-pedantic-errors", NULL};
static const char *const body_reading[] = {"-Wfunction-effects", "-Werror=function-effects", NULL};

static bool has_start(strs words, const char *const *starts)
{
    for (; *starts; starts++) {
        VEC_EACH (word, words) {
            if (str_starts(*word, str_of(*starts)))
                return true;
        }
    }
    return false;
}

static bool has_option(const toolchain *t, const char *const *starts)
{
    return has_start(t->front_end, starts);
}

static bool has_warning(const toolchain *t, const setup *s, const char *const *starts)
{
    VEC_EACH (flag, s->flags) {
        if (has_start(flag->words, starts))
            return true;
    }
    return has_option(t, starts);
}

position_features toolchain_position_features(const toolchain *t, const setup *s)
{
    /* The probe runs without the flags that would make it write files. */
    bool unprobed = setup_has(s, ROLE_COVERAGE) || setup_has(s, ROLE_SPLIT_DWARF);
    return (position_features){.instruments = unprobed || has_option(t, instrumenting),
                               .loads_all = has_option(t, eager),
                               .strict = has_warning(t, s, failing),
                               .reads_bodies = has_warning(t, s, body_reading),
                               .contracts = str_has(t->predefined, S("#define __cpp_contracts ")) ||
                                            has_option(t, contracting),
                               .reflection =
                                   str_has(t->predefined, S("#define __cpp_impl_reflection ")) ||
                                   has_option(t, reflecting)};
}
