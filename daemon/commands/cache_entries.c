/* bmi cache ls and show. */
#include "daemon/commands/commands.h"
#include "daemon/commands/describe.h"
#include "daemon/emit/page.h"

#include <ctype.h>
#include <inttypes.h>

enum { SHORT_ID = 12, MOST_CANDIDATES = 5 };

static void set_entry(json_t *out, arena *a, const store_entry *e)
{
    json_set_str(out, "id", digest_hex(a, e->id));
    json_set_str(out, "kind", e->label.kind);
    json_set_str(out, "name", e->label.name);
    json_set_u64(out, "size", e->size);
    json_set_u64(out, "stored_size", e->stored_size);
    json_set_u64(out, "used", (uint64_t)e->used);
}

static void list_entries(void *arg)
{
    page *p = arg;
    store_entries all = store_list(p->work->store, p->arena);
    json_t *list = p->json ? json_set_array(p->json, "entries") : NULL;
    if (all.len)
        page_line(p, "%-*s  %-11s %9s %9s  %-19s  %s", SHORT_ID, "id", "kind", "size", "stored",
                  "last used", "name");
    else
        page_line(p, "the cache is empty");
    VEC_EACH (e, all) {
        arena a = {0};
        if (list)
            set_entry(json_push_object(list), &a, e);
        else
            page_line(p, "%.*s  %-11.*s %9.*s %9.*s  %.*s  %.*s", SHORT_ID,
                      digest_hex(&a, e->id).ptr, SA(e->label.kind), SA(page_size(&a, e->size)),
                      SA(page_size(&a, e->stored_size)), SA(page_date(&a, e->used)),
                      SA(e->label.name));
        arena_free(&a);
    }
}

int command_cache_ls(work *w)
{
    page_try_workspace(w);
    page p = page_open(w);
    task_offload(list_entries, &p);
    return page_close(&p, EXIT_DONE);
}

typedef struct showing {
    work *work;
    str prefix;
    store_entry entry;
    str bytes;
    json_t *content;
    error err;
} showing;

static bool has_prefix(digest id, str prefix)
{
    for (size_t i = 0; i < prefix.len; i++) {
        unsigned nibble = (unsigned)(id.bytes[i / 2] >> (i % 2 ? 0 : 4)) & 15U;
        if ("0123456789abcdef"[nibble] != tolower((unsigned char)prefix.ptr[i]))
            return false;
    }
    return true;
}

static bool find_entry(showing *s)
{
    arena *a = &s->work->arena;
    store_entries all = store_list(s->work->store, a);
    strs candidates = {0};
    size_t count = 0;
    VEC_EACH (e, all) {
        if (s->prefix.len > (size_t)2 * DIGEST_SIZE || !has_prefix(e->id, s->prefix))
            continue;
        s->entry = *e;
        if (count++ < MOST_CANDIDATES)
            strs_push(a, &candidates, str_head(digest_hex(a, e->id), s->prefix.len + SHORT_ID));
    }
    if (!count)
        return fail(&s->err, "no entry's id starts with '%.*s'; `bmi cache ls` lists them",
                    SA(s->prefix));
    return count == 1 ||
           fail(&s->err, "the ids of %zu entries start with '%.*s', such as %.*s; give more digits",
                count, SA(s->prefix), SA(strs_join(a, candidates, S(", "))));
}

static void fetch_entry(void *arg)
{
    showing *s = arg;
    work *w = s->work;
    arena *a = &w->arena;
    if (!find_entry(s))
        return;
    store_view *view = store_view_open(w->store, NULL);
    bool read = s->entry.is_blob ? store_get_blob(view, a, s->entry.id, &s->bytes)
                                 : store_get(view, a, STORE_LOCAL, s->entry.id, &s->bytes);
    store_view_close(view);
    if (!read)
        fail(&s->err, "the entry is damaged or was just evicted; a build will make it again");
    else if (cli_has(&w->call, "output"))
        work_write(w, work_path(w, a, cli_value(&w->call, "output")), s->bytes,
                   str_is(s->entry.label.kind, "program"), &s->err);
    else
        s->content = describe_entry(a, s->entry.label.kind, s->bytes);
}

static bool is_empty(const json_t *value)
{
    return (json_is_string(value) && !json_string_length(value)) ||
           (json_is_array(value) && !json_array_size(value));
}

static void add_inline(buf *out, json_t *value)
{
    const char *key;
    size_t index = 0;
    json_t *member;
    if (json_is_string(value)) {
        buf_add(out, (str){json_string_value(value), json_string_length(value)});
    } else if (json_is_integer(value)) {
        buf_format(out, "%lld", (long long)json_integer_value(value));
    } else if (json_is_boolean(value)) {
        buf_add(out, json_is_true(value) ? S("yes") : S("no"));
    } else if (json_is_array(value)) {
        json_array_foreach (value, index, member) {
            buf_add(out, index ? S(" ") : S(""));
            add_inline(out, member);
        }
    } else {
        json_object_foreach (value, key, member) {
            if (is_empty(member))
                continue;
            buf_format(out, "%s%s: ", index++ ? ", " : "", key);
            add_inline(out, member);
        }
    }
}

/* A list has a line for each item, and a text one for each of its own lines. */
static void add_field(page *p, const char *key, json_t *value)
{
    buf text = {0};
    size_t index;
    json_t *item;
    json_array_foreach (value, index, item) {
        add_inline(&text, item);
        buf_add_char(&text, '\n');
    }
    if (!json_is_array(value))
        add_inline(&text, value);
    str rest = buf_str(&text);
    if (str_has(rest, S("\n"))) {
        page_line(p, "%s:", key);
        for (str line; str_next(&rest, '\n', &line);)
            page_line(p, "  %.*s", SA(line));
    } else if (rest.len) {
        page_line(p, "%s: %.*s", key, SA(rest));
    }
    buf_free(&text);
}

int command_cache_show(work *w)
{
    page_try_workspace(w);
    arena *a = &w->arena;
    showing s = {.work = w, .prefix = w->call.operands.at[0], .err = {.arena = a}};
    task_offload(fetch_entry, &s);
    if (s.err.message.len)
        return work_fail(w, "%.*s", SA(page_escape(a, s.err.message)));
    const store_entry *e = &s.entry;
    page p = page_open(w);
    page_line(&p, "id: %.*s", SA(digest_hex(a, e->id)));
    page_line(&p, "kind: %.*s", SA(e->label.kind));
    if (e->label.name.len)
        page_line(&p, "name: %.*s", SA(e->label.name));
    page_line(&p, "size: %" PRIu64 " bytes, stored in %" PRIu64, e->size, e->stored_size);
    page_line(&p, "last used: %.*s", SA(page_date(a, e->used)));
    if (p.json) {
        set_entry(p.json, a, e);
        json_object_set_new(p.json, "content", s.content ? s.content : json_null());
        return page_close(&p, EXIT_DONE);
    }
    const char *key;
    json_t *value;
    json_object_foreach (s.content, key, value)
        add_field(&p, key, value);
    if (cli_has(&w->call, "output"))
        page_line(&p, "written to: %.*s", SA(cli_value(&w->call, "output")));
    json_decref(s.content);
    return page_close(&p, EXIT_DONE);
}
