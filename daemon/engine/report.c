#include "daemon/engine/report.h"

#include "base/path.h"
#include "daemon/reuse/basis.h"

/* An import whose BMI was made from an older text. */
typedef struct aged {
    const interface *provider;
    const summary *before, *after;
    str source; /* absolute */
    bool mentioned;
} aged;

typedef struct report {
    node *node;
    arena arena;
    VEC(aged) aged;
    str text;
} report;

static void find_aged(report *r)
{
    const work *w = r->node->plan->work;
    summaries *all = &w->services->summaries;
    changes changed = {0};
    if (!basis_compare(r->node, &r->arena, r->node->object.entry.basis, &changed))
        return;
    VEC_EACH (c, changed) {
        const interface *i = c->now;
        if (digest_eq(c->before.summary.blob, i->entry.summary.blob))
            continue;
        VEC_PUSH(&r->arena, &r->aged,
                 (aged){.provider = i,
                        .before = summaries_get(all, w->view, c->before.summary.blob),
                        .after = summaries_get(all, w->view, i->entry.summary.blob),
                        .source = path_resolve(&r->arena, i->directory, i->source)});
    }
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Finds the first "FILE:LINE" of a line of diagnostics; both are slices of it. */
static bool find_place(str line, str *file, str *number)
{
    size_t colon = 0;
    while (colon + 1 < line.len && !(line.ptr[colon] == ':' && is_digit(line.ptr[colon + 1])))
        colon++;
    if (colon + 1 >= line.len)
        return false;
    *file = str_head(line, colon);
    size_t escape = str_find_last(*file, '\033');
    if (escape != STR_NONE) {
        for (escape += 2; escape < file->len && file->ptr[escape] < '@';)
            escape++;
        *file = str_tail(*file, escape + 1);
    }
    *number = (str){line.ptr + colon + 1, 0};
    while (colon + 1 + number->len < line.len && is_digit(number->ptr[number->len]))
        number->len++;
    return true;
}

static uint32_t moved_line(report *r, str file, uint32_t line)
{
    str path = path_resolve(&r->arena, r->node->command.setup->cwd, file);
    VEC_EACH (import, r->aged) {
        bool in_source = str_eq(path, import->source);
        uint32_t moved = 0;
        if (import->before && import->after)
            moved = summary_move_line(import->before, import->after,
                                      in_source ? import->provider->source : file, line);
        import->mentioned |= (in_source && !moved) || (moved && moved != line);
        if (moved)
            return moved;
    }
    return line;
}

static void correct_places(void *arg)
{
    report *r = arg;
    find_aged(r);
    if (!r->aged.len)
        return;
    buf out = {0};
    str rest = r->text;
    for (str line, file, number; str_next(&rest, '\n', &line);) {
        uint64_t value;
        if (find_place(line, &file, &number) && str_to_u64(number, &value) && value < UINT32_MAX) {
            size_t start = (size_t)(number.ptr - line.ptr);
            buf_add(&out, str_head(line, start));
            buf_format(&out, "%u", moved_line(r, file, (uint32_t)value));
            line = str_tail(line, start + number.len);
        }
        buf_add(&out, line);
        buf_add_char(&out, '\n');
    }
    VEC_EACH (import, r->aged) {
        if (import->mentioned)
            buf_format(&out,
                       "bmi: note: the BMI of '%.*s' is from an earlier text of %.*s with the same "
                       "interface; places in it are corrected, but quoted lines may be off "
                       "(BMI_EXACT=1 avoids this)\n",
                       SA(node_name(import->provider->node)),
                       SA(work_show(r->node->plan->work, import->source)));
    }
    r->text = buf_finish(&out, &r->arena);
}

void report_node(node *n)
{
    work *w = n->plan->work;
    if (n->problem.len) {
        work_print(w, STREAM_ERR, n->problem);
        return;
    }
    report r = {.node = n};
    bool colour = n->command.colour ? n->command.colour > 0 : w->request->colour_stderr;
    r.text = toolchain_present(&r.arena, n->object.entry.err, colour);
    if (r.text.len && n->imports.len)
        task_offload(correct_places, &r);
    work_print(w, STREAM_OUT, n->object.entry.out);
    work_print(w, STREAM_ERR, r.text);
    arena_free(&r.arena);
}
