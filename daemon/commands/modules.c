/* bmi modules: the names that can be imported, one a line. */
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"
#include "daemon/query/snapshot.h"

static int list_modules(work *w, const snapshot *t)
{
    page p = page_open(w);
    json_t *list = p.json ? json_set_array(p.json, "modules") : NULL;
    VEC_EACH (name, t->names) {
        page_line(&p, "%.*s", SA(*name));
        snapshot_units providers = list ? snapshot_providers(t, *name) : (snapshot_units){0};
        VEC_EACH (u, providers) {
            json_t *entry = json_push_object(list);
            json_set_str(entry, "name", *name);
            json_set_str(entry, "kind", str_of(snapshot_kind(*u)));
            json_set_str(entry, "source", snapshot_file(w, *u));
        }
    }
    return page_close(&p, EXIT_DONE);
}

int command_modules(work *w)
{
    return snapshot_serve(w, list_modules);
}
