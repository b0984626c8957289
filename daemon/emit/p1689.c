/* The document has a fixed shape and can have a million members, so it is written as text. A tree
 * of JSON values would take longer to build than the scan takes. */
#include "daemon/emit/p1689.h"

#include "base/path.h"
#include "daemon/config/json.h"

/* What starts a line at each depth: a rule, its members, a module, and its members. */
#define RULE "\n    "
#define OF_RULE RULE "  "
#define MODULE OF_RULE "  "
#define OF_MODULE MODULE "  "

static void add_string(buf *out, str before, str value)
{
    buf_add(out, before);
    json_add_quoted(out, value);
}

static void add_named(buf *out, const subjects *s, str name)
{
    nodes providers = project_providers(s->project, name);
    add_string(out, S(OF_MODULE "\"logical-name\": "), name);
    if (providers.len == 1)
        add_string(out, S("," OF_MODULE "\"source-path\": "), providers.at[0]->command.source);
}

static void add_header(buf *out, arena *a, const node *n, const unit_import *import)
{
    bool angle = import->kind == IMPORT_ANGLE;
    add_string(out, S(OF_MODULE "\"logical-name\": "),
               str_format(a, angle ? "<%.*s>" : "\"%.*s\"", SA(import->name)));
    add_string(out, S("," OF_MODULE "\"lookup-method\": "),
               angle ? S("include-angle") : S("include-quote"));
    if (!import->header.len)
        return;
    add_string(out, S("," OF_MODULE "\"source-path\": "),
               path_resolve(a, n->command.setup->cwd, import->header));
    buf_add(out, S("," OF_MODULE "\"unique-on-source-path\": true"));
}

/* As clang-scan-deps has them: in the source's order, with an implementation's own module last. */
static void add_requirements(buf *out, const subjects *s, const node *n)
{
    arena scratch = {0};
    map seen = {.arena = &scratch};
    buf_add(out, S("," OF_RULE "\"requires\": ["));
    for (int implicit = 0; implicit < 2; implicit++) {
        VEC_EACH (import, n->unit.imports) {
            if (import->implicit != implicit ||
                !map_add(&seen, import->header.len ? import->header : import->name))
                continue;
            buf_add(out, seen.len > 1 ? S("," MODULE "{") : S(MODULE "{"));
            if (import->kind == IMPORT_NAMED)
                add_named(out, s, import->name);
            else
                add_header(out, &scratch, n, import);
            buf_add(out, S(MODULE "}"));
        }
    }
    buf_add(out, S(OF_RULE "]"));
    arena_free(&scratch);
}

static void add_provision(buf *out, const node *n)
{
    buf_add(out, S("," OF_RULE "\"provides\": [" MODULE "{" OF_MODULE "\"is-interface\": "));
    buf_add(out, n->unit.kind == UNIT_IMPLEMENTATION_PARTITION ? S("false") : S("true"));
    add_string(out, S("," OF_MODULE "\"logical-name\": "), n->unit.name);
    add_string(out, S("," OF_MODULE "\"source-path\": "), n->command.source);
    buf_add(out, S(MODULE "}" OF_RULE "]"));
}

void p1689_format(buf *out, const subjects *s, strs objects)
{
    size_t rules = 0;
    buf_add(out, S("{\n  \"revision\": 0,\n  \"rules\": ["));
    for (size_t i = 0; i < s->units.len; i++) {
        const node *n = s->units.at[i];
        if (n->problem.len)
            continue;
        buf_add(out, rules++ ? S("," RULE "{") : S(RULE "{"));
        add_string(out, S(OF_RULE "\"primary-output\": "), objects.at[i]);
        if (unit_provides(&n->unit))
            add_provision(out, n);
        if (n->unit.imports.len)
            add_requirements(out, s, n);
        buf_add(out, S(RULE "}"));
    }
    buf_add(out, rules ? S("\n  ]") : S("]"));
    buf_add(out, S(",\n  \"version\": 1\n}\n"));
}
