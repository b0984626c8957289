#include "daemon/drivers/build/flag_files.h"

#include "base/path.h"
#include "daemon/toolchain/response.h"

typedef struct expanding {
    work *work;
    strs word; /* a list of one */
    strs expanded;
    error *err;
} expanding;

static bool read_and_note(void *context, arena *a, str path, str *bytes)
{
    const expanding *x = context;
    work *w = x->work;
    error why = {.arena = a};
    if (!files_read_as(INPUT_LIST, w->services->files, a, path, bytes, NULL, &why))
        return input_was_too_large(why.code) && fail(x->err, "%.*s", SA(why.message));
    strs_push(a, &w->settings.flag_files, path_shorten(w->root, path));
    return true;
}

static void expand_word(void *arg)
{
    expanding *x = arg;
    work *w = x->work;
    command_reader reader = {.read = read_and_note, .context = x};
    bool saw_modmap;
    if (!response_expand(&w->arena, x->word, w->root, &reader, &x->expanded, &saw_modmap))
        x->expanded = x->word;
}

static void expand_from(work *w, strs *words, size_t first, error *err)
{
    strs all = {0};
    for (size_t i = 0; i < words->len; i++) {
        strs word = {&words->at[i], 1, 0};
        expanding x = {.work = w, .word = word, .err = err};
        bool names_file = i >= first && str_starts(words->at[i], S("@"));
        if (names_file)
            task_offload(expand_word, &x);
        strs_append(&w->arena, &all, names_file ? x.expanded : word);
    }
    *words = all;
}

bool flag_files_expand(work *w, error *err)
{
    error why = {.arena = &w->arena};
    settings *s = &w->settings;
    expand_from(w, &s->cxx, 1, &why);
    expand_from(w, &s->cc, 1, &why);
    strs *lists[] = {&s->cppflags, &s->cxxflags, &s->cflags, &s->ldflags, &s->ldlibs};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        expand_from(w, lists[i], 0, &why);
    VEC_EACH (target, s->targets) {
        expand_from(w, &target->ldflags, 0, &why);
        expand_from(w, &target->ldlibs, 0, &why);
    }
    return !why.message.len || fail(err, "%.*s", SA(why.message));
}
