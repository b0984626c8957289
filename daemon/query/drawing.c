#include "daemon/query/drawing.h"

/* Deeper levels are numbered and not indented, so that the output stays linear in size. */
enum { DEEPEST_INDENT = 40 };

typedef struct branch {
    const snapshot_unit *unit;
    size_t next; /* among its imports */
} branch;
typedef VEC(branch) branches;

static bool is_done(const branch *b)
{
    return b->next == b->unit->unit.imports.len;
}

static void draw_import(page *p, branches stack, size_t index, bool again)
{
    const branch *top = &stack.at[stack.len - 1];
    const unit_import *import = &top->unit->unit.imports.at[index];
    const snapshot_unit *provider = top->unit->providers[index];
    buf line = {0};
    for (size_t i = 0; i + 1 < stack.len && i < DEEPEST_INDENT; i++)
        buf_add(&line, is_done(&stack.at[i]) ? S("   ") : S("|  "));
    if (stack.len > DEEPEST_INDENT + 1)
        buf_format(&line, "[%zu] ", stack.len);
    page_line(p, "%.*s%s %.*s%s%s", SA(buf_str(&line)), is_done(top) ? "`-" : "|-",
              SA(provider ? snapshot_name(p->work, provider) : import->name),
              import->exported ? " (exported)" : "",
              !provider                             ? " (not found)"
              : again && provider->unit.imports.len ? " (see above)"
                                                    : "");
    buf_free(&line);
}

void drawing_tree(page *p, const snapshot *t, snapshot_units roots)
{
    bool *drawn = NEW_ARRAY(p->arena, bool, t->units.len);
    branches stack = {0};
    VEC_EACH (root, roots) {
        if (drawn[(*root)->index])
            continue;
        drawn[(*root)->index] = true;
        page_line(p, "%.*s", SA(snapshot_name(p->work, *root)));
        VEC_PUSH(p->arena, &stack, (branch){*root, 0});
        while (stack.len) {
            branch *top = &stack.at[stack.len - 1];
            if (is_done(top)) {
                stack.len--;
                continue;
            }
            const snapshot_unit *provider = top->unit->providers[top->next++];
            bool again = provider && drawn[provider->index];
            draw_import(p, stack, top->next - 1, again);
            if (provider && !again) {
                drawn[provider->index] = true;
                VEC_PUSH(p->arena, &stack, (branch){provider, 0});
            }
        }
    }
}

/* Graphviz reads both backslash escapes and HTML entities in a label. */
static str dot_label(arena *a, str text)
{
    text = str_replace(a, page_escape(a, text), S("\\"), S("\\\\"));
    return str_replace(a, str_replace(a, text, S("\""), S("\\\"")), S("&"), S("&amp;"));
}

static const char *dot_style(const snapshot_unit *u)
{
    static const char *const styles[] = {
        [UNIT_PLAIN] = "fillcolor=white",
        [UNIT_INTERFACE] = "fillcolor=\"#9ecae1\", style=\"filled,rounded\"",
        [UNIT_IMPLEMENTATION] = "fillcolor=\"#eeeeee\"",
        [UNIT_INTERFACE_PARTITION] = "fillcolor=\"#deebf7\", style=\"filled,rounded\"",
        [UNIT_IMPLEMENTATION_PARTITION] = "fillcolor=\"#eeeeee\", style=\"filled,rounded\""};
    if (u->origin == ORIGIN_HEADER)
        return "fillcolor=\"#fff7bc\", shape=note";
    return u->origin == ORIGIN_LIBRARY ? "fillcolor=\"#c7e9c0\", style=\"filled,rounded\""
                                       : styles[u->unit.kind];
}

#define MARK ", color=red, penwidth=2.5"

typedef struct dot_page {
    page *page;
    size_t *mark;                   /* by a unit's index: its place among the marked, from 1 */
    const snapshot_unit **importer; /* the last from which an arrow was drawn to it */
    map missing;                    /* `str *`: the node of each name that nothing provides */
} dot_page;

static str missing_node(dot_page *d, str name)
{
    arena *a = d->page->arena;
    str *id = map_get(&d->missing, name);
    if (!id) {
        id = NEW(a, str);
        *id = str_format(a, "m%zu", d->missing.len);
        map_put(&d->missing, name, id);
        page_line(d->page, "  %.*s [label=\"%.*s\", style=dotted];", SA(*id),
                  SA(dot_label(a, name)));
    }
    return *id;
}

/* An arrow from nearly every unit to `std` would hide the rest. */
static bool is_hidden(const dot_page *d, const snapshot_unit *u)
{
    return u->origin == ORIGIN_LIBRARY && !d->mark[u->index];
}

static void draw_arrows(dot_page *d, const snapshot_unit *u)
{
    for (size_t i = 0; i < u->unit.imports.len; i++) {
        const unit_import *import = &u->unit.imports.at[i];
        const snapshot_unit *to = u->providers[i];
        bool marked = to && d->mark[to->index] && d->mark[to->index] + 1 == d->mark[u->index];
        if (!to) {
            str id = missing_node(d, import->name);
            page_line(d->page, "  n%zu -> %.*s [style=dotted];", u->index, SA(id));
        } else if (d->importer[to->index] != u && (marked || to->origin != ORIGIN_LIBRARY)) {
            d->importer[to->index] = u;
            const char *style = import->exported   ? "style=bold, color=\"#08519c\""
                                : import->implicit ? "style=dashed"
                                                   : "style=solid";
            page_line(d->page, "  n%zu -> n%zu [%s%s];", u->index, to->index, style,
                      marked ? MARK : "");
        }
    }
}

void drawing_dot(page *p, const snapshot *t, const import_order *order, snapshot_units marked)
{
    dot_page d = {.page = p,
                  .mark = NEW_ARRAY(p->arena, size_t, t->units.len),
                  .importer = NEW_ARRAY(p->arena, const snapshot_unit *, t->units.len),
                  .missing.arena = p->arena};
    for (size_t i = 0; i < marked.len; i++)
        d.mark[marked.at[i]->index] = i + 1;
    page_line(p, "digraph imports {");
    page_line(p, "  rankdir=LR;");
    page_line(p, "  node [shape=box, style=filled, fontname=\"sans-serif\"];");
    page_line(p, "  edge [color=\"#737373\"];");
    VEC_EACH (u, order->units) {
        if (!is_hidden(&d, *u))
            page_line(p, "  n%zu [label=\"%.*s\", %s%s];", (*u)->index,
                      SA(dot_label(p->arena, snapshot_name(p->work, *u))), dot_style(*u),
                      d.mark[(*u)->index] ? MARK : "");
    }
    VEC_EACH (u, order->units)
        draw_arrows(&d, *u);
    page_line(p, "}");
}
