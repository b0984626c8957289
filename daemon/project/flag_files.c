#include "daemon/project/flag_files.h"

#include "base/path.h"
#include "daemon/toolchain/response.h"

typedef struct expanding {
    work *work;
    strs word; /* a list of one */
    strs expanded;
} expanding;

static bool read_and_note(void *context, arena *a, str path, str *bytes)
{
    work *w = context;
    digest content;
    if (!files_read_as(INPUT_LIST, w->services->files, a, path, bytes, &content, NULL))
        return false;
    strs_push(a, &w->settings.flag_files, path_shorten(w->root, path));
    return true;
}

static void expand_word(void *arg)
{
    expanding *x = arg;
    work *w = x->work;
    command_reader reader = {read_and_note, w, false};
    bool saw_modmap;
    if (!response_expand(&w->arena, x->word, w->root, &reader, &x->expanded, &saw_modmap))
        x->expanded = x->word;
}

static void expand_from(work *w, strs *words, size_t first)
{
    strs all = {0};
    for (size_t i = 0; i < words->len; i++) {
        strs word = {&words->at[i], 1, 0};
        expanding x = {.work = w, .word = word};
        bool names_file = i >= first && str_starts(words->at[i], S("@"));
        if (names_file)
            task_offload(expand_word, &x);
        strs_append(&w->arena, &all, names_file ? x.expanded : word);
    }
    *words = all;
}

void flag_files_expand(work *w)
{
    settings *s = &w->settings;
    expand_from(w, &s->cxx, 1);
    expand_from(w, &s->cc, 1);
    strs *lists[] = {&s->cppflags, &s->cxxflags, &s->cflags, &s->ldflags, &s->ldlibs};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        expand_from(w, lists[i], 0);
    VEC_EACH (target, s->targets) {
        expand_from(w, &target->ldflags, 0);
        expand_from(w, &target->ldlibs, 0);
    }
}
