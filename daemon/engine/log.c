#include "daemon/engine/log.h"

#include "base/shell.h"
#include "daemon/config/json.h"
#include "daemon/engine/reason.h"
#include "daemon/graph/keys.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static str file_of(const node *n)
{
    return env_get(n->plan->work->request->env, "BMI_LOG");
}

static void set_digest(json_t *to, arena *a, const char *name, digest d)
{
    json_set_str(to, name, digest_is_set(d) ? digest_hex(a, d) : S(""));
}

static json_t *start_line(const node *n, const char *decision)
{
    json_t *line = json_object();
    json_set_u64(line, "time", (uint64_t)time(NULL));
    json_set_str(line, "file", node_label(n));
    json_set_str(line, "decision", str_of(decision));
    json_set_bool(line, "dry_run", n->plan->dry_run);
    return line;
}

/* One write to a file that is open for appending, so that the lines of many requests do not mix. A
 * log that cannot be written is no reason to fail a build. */
static void append(const node *n, arena *a, json_t *line)
{
    const work *w = n->plan->work;
    char *text = json_dumps(line, JSON_COMPACT);
    str whole = str_concat(a, str_of(text ? text : "{}"), S("\n"));
    int fd =
        open(str_c(a, work_path(w, a, file_of(n))),
             O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0666U & ~w->request->umask);
    if (fd >= 0) {
        (void)!write(fd, whole.ptr, whole.len);
        close(fd);
    }
    free(text);
    json_decref(line);
}

static void add_inputs(json_t *parts, const node *n, arena *a)
{
    facts_entry read = {0};
    if (!facts_load(n->plan->work, a, n->facts, &read))
        read = (facts_entry){0};
    json_t *headers = json_set_object(parts, "headers");
    VEC_EACH (f, read.facts) {
        digest content;
        if (digest_from_str(f->content, &content))
            set_digest(headers, a, str_c(a, f->path), content);
    }
    set_digest(parts, a, "facts", n->facts);
}

static void add_parts(json_t *parts, const node *n, arena *a)
{
    const command *c = &n->command;
    const work *w = n->plan->work;
    json_set_strs(parts, "compiler", c->setup->driver);
    set_digest(parts, a, "compiler_identity", n->compiler->identity);
    json_set_strs(parts, "flags", setup_words(a, c->setup, 0));
    json_set_strs(parts, "environment", toolchain_environment(a, w->request->env));
    set_digest(parts, a, "setup", n->compiler->key);
    json_set_str(parts, "directory", c->setup->portable ? S("") : c->setup->cwd);
    set_digest(parts, a, "place", key_place(n));
    json_set_str(parts, "source", c->source);
    set_digest(parts, a, "content", n->source);
    add_inputs(parts, n, a);
    json_t *imports = json_set_object(parts, "imports");
    VEC_EACH (e, n->imports) {
        if (e->interface)
            set_digest(imports, a, str_c(a, node_stored_name(e->provider)), e->interface->entry.id);
    }
    json_set_bool(parts, "exact", node_is_exact(n));
    json_set_bool(parts, "spare", n->plan->spare);
    json_set_bool(parts, "loose_lines", w->settings.loose_lines);
}

void log_decision(const node *n, outcome o)
{
    if (!file_of(n).len)
        return;
    arena scratch = {0};
    arena *a = &scratch;
    json_t *line = start_line(n, outcome_name(o));
    json_set_str(line, "output", node_output(n, a));
    json_set_str(line, "reason", reason_text(n, a));
    set_digest(line, a, "key", n->object.key);
    set_digest(line, a, "interface", n->object.entry.interface.id);
    add_parts(json_set_object(line, "parts"), n, a);
    append(n, a, line);
    arena_free(&scratch);
}

void log_bmi(const interface *i, const bmi *made)
{
    const node *n = i->node;
    if (!file_of(n).len)
        return;
    arena scratch = {0};
    json_t *line = start_line(n, "bmi");
    set_digest(line, &scratch, "key", key_bmi(i->entry.id, made->entry.against));
    json_t *parts = json_set_object(line, "parts");
    set_digest(parts, &scratch, "interface", i->entry.id);
    set_digest(parts, &scratch, "imported_bmis", made->entry.against);
    json_set_bool(line, "from_interface_text", made->entry.stripped != 0);
    append(n, &scratch, line);
    arena_free(&scratch);
}
