#include "daemon/config/sections.h"

#include "base/buf.h"
#include "base/map.h"
#include "daemon/config/text.h"

static const char *const kind_names[] = {
    [TARGET_EXECUTABLE] = "executable",
    [TARGET_STATIC] = "static",
    [TARGET_SHARED] = "shared",
};

static bool is_file_name(str name)
{
    for (size_t i = 0; i < name.len; i++) {
        if ((unsigned char)name.ptr[i] < ' ' || name.ptr[i] == '/')
            return false;
    }
    return name.len && name.ptr[0] != '.' && name.ptr[0] != '-';
}

bool sections_add(arena *a, settings *s, const ini_item *heading, error *err)
{
    str text = str_replace(a, heading->name, S("\t"), S(" "));
    str kind = text_lower(a, str_head(text, str_find(text, S(" "))));
    str name = str_trim(str_tail(text, kind.len));
    if (name.len >= 2 && name.ptr[0] == '"' && name.ptr[name.len - 1] == '"')
        name = (str){name.ptr + 1, name.len - 2};
    size_t row = 0;
    while (row < COUNT_OF(kind_names) && !str_is(kind, kind_names[row]))
        row++;
    if (row == COUNT_OF(kind_names))
        return fail(err,
                    "%.*s:%u: unknown section [%.*s]; write [executable NAME], [static NAME] or "
                    "[shared NAME], and put the other settings above them with no heading",
                    SA(s->file), heading->line, SA(heading->name));
    if (!is_file_name(name))
        return fail(err,
                    "%.*s:%u: write [%.*s NAME], with a name that has no slash and does not start "
                    "with a dot or a dash",
                    SA(s->file), heading->line, SA(kind));
    VEC_PUSH(a, &s->targets,
             (settings_target){
                 .kind = (target_kind)row, .name = str_copy(a, name), .line = heading->line});
    return true;
}

/* A target, with the state of the search for cycles. */
typedef struct vertex {
    const settings_target *target;
    struct vertex *user; /* the one that led here */
    size_t next_use;
    enum { UNSEEN, OPEN, DONE } state;
} vertex;

typedef struct checker {
    const settings *settings;
    arena scratch;
    map vertices; /* by name */
    error *err;
} checker;

static bool add_vertex(checker *c, const settings_target *t)
{
    const vertex *earlier = map_get(&c->vertices, t->name);
    if (earlier)
        return fail(c->err, "%.*s:%u: line %u already has a target called '%.*s'; rename one",
                    SA(c->settings->file), t->line, earlier->target->line, SA(t->name));
    if (!t->sources.len)
        return fail(c->err, "%.*s:%u: '%.*s' has no sources; add a line such as sources = src",
                    SA(c->settings->file), t->line, SA(t->name));
    vertex *v = NEW(&c->scratch, vertex);
    v->target = t;
    map_put(&c->vertices, t->name, v);
    return true;
}

static bool fail_no_library(checker *c, const settings_target *user, str name)
{
    strs libraries = {0};
    VEC_EACH (t, c->settings->targets) {
        if (t->kind != TARGET_EXECUTABLE)
            strs_push(&c->scratch, &libraries, t->name);
    }
    str nearest = str_nearest(name, libraries);
    str remedy = nearest.len ? str_format(&c->scratch, "did you mean '%.*s'?", SA(nearest))
                             : S("a library of the system belongs in ldlibs");
    return fail(c->err,
                "%.*s:%u: '%.*s' uses '%.*s', which is no [static] or [shared] target; %.*s",
                SA(c->settings->file), user->line, SA(user->name), SA(name), SA(remedy));
}

static bool fail_cycle(checker *c, const vertex *first)
{
    buf way = {0};
    const vertex *v = first;
    do {
        buf_format(&way, "%.*s -> ", SA(v->target->name));
        v = map_get(&c->vertices, v->target->uses.at[v->next_use - 1]);
    } while (v != first);
    fail(c->err, "%.*s:%u: libraries use each other: %.*s%.*s; merge them, or drop one use",
         SA(c->settings->file), first->target->line, SA(buf_str(&way)), SA(first->target->name));
    buf_free(&way);
    return false;
}

static bool check_uses(checker *c, vertex *v)
{
    while (v) {
        if (v->next_use == v->target->uses.len) {
            v->state = DONE;
            v = v->user;
            continue;
        }
        v->state = OPEN;
        str name = v->target->uses.at[v->next_use++];
        vertex *used = map_get(&c->vertices, name);
        if (!used || used->target->kind == TARGET_EXECUTABLE)
            return fail_no_library(c, v->target, name);
        if (used->state == OPEN)
            return fail_cycle(c, used);
        if (used->state == UNSEEN) {
            used->user = v;
            v = used;
        }
    }
    return true;
}

bool sections_check(const settings *s, error *err)
{
    checker c = {.settings = s, .err = err};
    bool ok = true;
    VEC_EACH (t, s->targets)
        ok = ok && add_vertex(&c, t);
    VEC_EACH (t, s->targets) {
        vertex *v = map_get(&c.vertices, t->name);
        ok = ok && (v->state == DONE || check_uses(&c, v));
    }
    map_free(&c.vertices);
    arena_free(&c.scratch);
    return ok;
}
