#include "daemon/emit/p1689.h"

#include "base/path.h"
#include "daemon/config/json.h"

static void add_requirement(const subjects *s, arena *a, const node *n, const unit_import *import,
                            json_t *list)
{
    json_t *entry = json_push_object(list);
    if (import->kind == IMPORT_NAMED) {
        nodes providers = project_providers(s->project, import->name);
        json_set_str(entry, "logical-name", import->name);
        if (providers.len == 1)
            json_set_str(entry, "source-path", providers.at[0]->command.source);
        return;
    }
    bool angle = import->kind == IMPORT_ANGLE;
    json_set_str(entry, "logical-name",
                 str_format(a, angle ? "<%.*s>" : "\"%.*s\"", SA(import->name)));
    json_set_str(entry, "lookup-method", angle ? S("include-angle") : S("include-quote"));
    if (import->header.len) {
        json_set_str(entry, "source-path", path_resolve(a, n->command.setup->cwd, import->header));
        json_set_bool(entry, "unique-on-source-path", true);
    }
}

/* As clang-scan-deps has them: in the source's order, with an implementation's own module last. */
static void add_requirements(const subjects *s, arena *a, const node *n, json_t *rule)
{
    json_t *list = json_set_array(rule, "requires");
    map seen = {.arena = a};
    for (int implicit = 0; implicit < 2; implicit++) {
        VEC_EACH (import, n->unit.imports) {
            if (import->implicit == implicit &&
                map_add(&seen, import->header.len ? import->header : import->name))
                add_requirement(s, a, n, import, list);
        }
    }
}

str p1689_format(const subjects *s, arena *a, strs objects)
{
    json_t *document = json_object();
    json_set_u64(document, "revision", 0);
    json_t *rules = json_set_array(document, "rules");
    for (size_t i = 0; i < s->units.len; i++) {
        const node *n = s->units.at[i];
        if (n->problem.len)
            continue;
        json_t *rule = json_push_object(rules);
        json_set_str(rule, "primary-output", objects.at[i]);
        if (unit_provides(&n->unit)) {
            json_t *provided = json_push_object(json_set_array(rule, "provides"));
            json_set_bool(provided, "is-interface", n->unit.kind != UNIT_IMPLEMENTATION_PARTITION);
            json_set_str(provided, "logical-name", n->unit.name);
            json_set_str(provided, "source-path", n->command.source);
        }
        if (n->unit.imports.len)
            add_requirements(s, a, n, rule);
    }
    json_set_u64(document, "version", 1);
    return json_finish(a, document);
}
