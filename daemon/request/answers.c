#include "daemon/request/answers.h"

#include "daemon/toolchain/toolchain.h"

/* The starts of the variables that settings and links depend on. */
static const char *const variables[] = {
    "BMI_", "CXX", "CC=", "CPPFLAGS=", "CFLAGS=", "LD", "PATH", "PWD=", "LIBRARY_PATH", "AR="};

/* The shell, make and we ourselves set these anew for one command after another. */
static const char *const passing[] = {"_=",         "OLDPWD=",    "SHLVL=",  "BMI_",
                                      "MAKEFLAGS=", "MAKELEVEL=", "MFLAGS=", "MAKE_TERM"};

digest answers_environment(const request *r)
{
    arena scratch = {0};
    strs entries = {0};
    VEC_EACH (entry, r->env) {
        bool counts = true;
        for (size_t i = 0; i < COUNT_OF(passing); i++)
            counts &= !str_starts(*entry, str_of(passing[i]));
        if (counts)
            strs_push(&scratch, &entries, *entry);
    }
    strs_sort_unique(&entries);
    hasher h = hasher_start("environment");
    hasher_add_list(&h, entries);
    arena_free(&scratch);
    return hasher_finish(&h);
}

void answers_heed_environment(answers *all)
{
    if (!all->heeds_environment)
        answers_forget(all);
    all->heeds_environment = true;
}

digest answers_key(const answers *all, const request *r)
{
    arena scratch = {0};
    hasher h = hasher_start("answer");
    hasher_add_list(&h, r->args);
    hasher_add(&h, r->cwd);
    hasher_add(&h, r->program);
    hasher_add_u64(&h, r->processor);
    if (all->heeds_environment)
        hasher_add_digest(&h, answers_environment(r));
    hasher_add_u64(&h, r->colour_stdout * 2U + r->colour_stderr);
    hasher_add_list(&h, toolchain_environment(&scratch, r->env));
    VEC_EACH (entry, r->env) {
        for (size_t i = 0; i < COUNT_OF(variables); i++) {
            if (str_starts(*entry, str_of(variables[i])))
                hasher_add(&h, *entry);
        }
    }
    arena_free(&scratch);
    return hasher_finish(&h);
}

const answer *answers_find(answers *all, digest key, uint64_t generation)
{
    if (generation != all->generation) {
        answers_forget(all);
        all->generation = generation;
    }
    return map_get(&all->known, digest_str(&key));
}

void answers_keep(answers *all, digest key, answer given)
{
    if (all->arena.size > ANSWERS_MOST_BYTES)
        answers_forget(all);
    arena *a = all->known.arena = &all->arena;
    answer *kept = NEW(a, answer);
    *kept = (answer){str_copy(a, given.out), str_copy(a, given.err), given.status};
    map_put(&all->known, str_copy(a, digest_str(&key)), kept);
}

void answers_hold(answers *all, answers_kept kept)
{
    if (all->kept.value)
        all->kept.release(all->kept.value);
    all->kept = kept;
}

void answers_forget(answers *all)
{
    answers_free(all);
    all->epoch++;
}

void answers_free(answers *all)
{
    answers_hold(all, (answers_kept){0});
    arena_free(&all->arena);
    all->known = (map){0};
}
