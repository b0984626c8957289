#include "daemon/summary/scalars.h"

#include "daemon/summary/syntax.h"

static str variable_key(arena *a, uint32_t class, const scope *in, uint32_t name)
{
    return str_format(a, "%u %u %.*s", class, name, SA(class ? S("") : in->name));
}

scalars scalars_start(const outline *o)
{
    const tokens *t = o->tokens;
    arena *a = o->arena;
    scalars s = {.o = o, .variables.arena = a, .classes.arena = a};
    s.local_of = NEW_ARRAY(a, uint32_t, t->words.len);
    VEC_PUSH(a, &s.locals, (local){0});
    ITEM_EACH (it, o) {
        if (it->region == REGION_GLOBAL_FRAGMENT || it->is_qualified || it->is_templated)
            continue;
        if (it->kind == KIND_CLASS && it->body && !it->owner)
            map_put(&s.classes, variable_key(a, 0, it->scope, it->name), it);
        if (it->kind == KIND_VARIABLE && it->name && skip_scalar_type(t, it->begin) == it->name_at)
            map_put(&s.variables, variable_key(a, it->owner, it->scope, it->name), it);
    }
    return s;
}

/* A member of the function's own class, or a variable of a free function's own namespace: nothing
 * but a local can hide those. Their declarations are in the summary already. */
static bool is_outer_scalar(const scalars *s, uint32_t name)
{
    const item *f = s->function;
    if (!s->class && (f->owner || f->is_qualified))
        return false;
    arena scratch = {0};
    const item *found = map_get(&s->variables, variable_key(&scratch, s->class, f->scope, name));
    arena_free(&scratch);
    return found && (s->class || found->begin < f->begin);
}

bool scalars_is_member(const scalars *s, uint32_t name)
{
    return s->class && is_outer_scalar(s, name);
}

const local *scalars_local(const scalars *s, uint32_t name)
{
    return s->local_of[name] ? &s->locals.at[s->local_of[name]] : NULL;
}

meaning scalars_meaning(const scalars *s, uint32_t i)
{
    const tokens *t = s->o->tokens;
    uint32_t before = word_at(t, i - 1);
    bool is_own_member = before == W_ARROW && word_at(t, i - 2) == W_THIS;
    if (is_own_member)
        return scalars_is_member(s, word_at(t, i));
    if (before == W_DOT || before == W_ARROW || before == W_SCOPE || word_at(t, i + 1) == W_SCOPE)
        return 0;
    uint32_t index = s->local_of[word_at(t, i)];
    if (!index)
        return is_outer_scalar(s, word_at(t, i));
    const local *l = &s->locals.at[index];
    return l->is_doubtful ? 0 : l->meaning;
}

void scalars_declare(scalars *s, uint32_t name, meaning m, bool is_doubtful)
{
    VEC_PUSH(s->o->arena, &s->locals, (local){name, is_doubtful, m, s->local_of[name]});
    s->local_of[name] = (uint32_t)s->locals.len - 1;
}

void scalars_forget(scalars *s, size_t count)
{
    while (s->locals.len > count) {
        const local *l = &s->locals.at[--s->locals.len];
        s->local_of[l->name] = l->hidden;
    }
}

static void read_parameters(scalars *s)
{
    const tokens *t = s->o->tokens;
    const item *f = s->function;
    for (uint32_t i = f->parameters; !closes_at(t, i);) {
        uint32_t stop = tokens_seek(t, i + 1, W_COMMA);
        uint32_t name = skip_scalar_type(t, i + 1);
        for (uint32_t j = i + 1; j < stop; j++) {
            bool is_scalar = j == name && (j + 1 == stop || word_at(t, j + 1) == W_ASSIGN);
            if (is_name_at(t, j))
                scalars_declare(s, word_at(t, j), is_scalar ? 1 : 0, false);
        }
        i = stop;
    }
}

void scalars_enter(scalars *s, const item *f)
{
    const tokens *t = s->o->tokens;
    scalars_forget(s, 1);
    s->function = f;
    s->class = f->is_friend ? 0 : f->owner;
    if (f->is_qualified && word_at(t, f->name_at - 3) != W_SCOPE) {
        const item *class =
            map_get(&s->classes, variable_key(s->o->arena, 0, f->scope, f->qualifier));
        s->class = class && class->begin < f->begin ? (uint32_t)(class - s->o->items.at) : 0;
    }
    read_parameters(s);
}
