#include "daemon/query/visibility.h"

/* Whether a search from `start` follows one import of `from`. */
typedef bool follows(const snapshot_unit *start, const snapshot_unit *from,
                     const unit_import *import);

/* All that a header unit declares is exported, and so are its imports. */
static bool is_exported(const snapshot_unit *start, const snapshot_unit *from,
                        const unit_import *import)
{
    (void)start;
    return import->exported || from->origin == ORIGIN_HEADER;
}

static bool exports_partition(const snapshot_unit *start, const snapshot_unit *from,
                              const unit_import *import)
{
    (void)from;
    return import->exported && str_eq(unit_module_of(import->name), start->unit.name);
}

static bool is_imported(const snapshot_unit *start, const snapshot_unit *from,
                        const unit_import *import)
{
    bool same_module = start->unit.name.len &&
                       str_eq(unit_module_of(start->unit.name), unit_module_of(from->unit.name));
    return from == start || is_exported(start, from, import) ||
           (same_module && !import->in_global_fragment);
}

static bool gives_macros(const snapshot_unit *start, const snapshot_unit *from,
                         const unit_import *import)
{
    (void)start;
    (void)from;
    return import->kind != IMPORT_NAMED;
}

static bool is_any(const snapshot_unit *start, const snapshot_unit *from, const unit_import *import)
{
    (void)start;
    (void)from;
    (void)import;
    return true;
}

static str key_of(const snapshot_unit *u)
{
    return (str){(const char *)&u->index, sizeof u->index};
}

static dependencies search(const snapshot_unit *start, follows *rule, map *seen)
{
    dependencies found = {0};
    map_add(seen, key_of(start));
    for (size_t next = 0; next <= found.len; next++) {
        const snapshot_unit *from = next ? found.at[next - 1].unit : start;
        for (size_t i = 0; i < from->unit.imports.len; i++) {
            const unit_import *import = &from->unit.imports.at[i];
            const snapshot_unit *to = from->providers[i];
            if (to && rule(start, from, import) && map_add(seen, key_of(to)))
                VEC_PUSH(seen->arena, &found,
                         (dependency){to, from, is_exported(start, from, import)});
        }
    }
    return found;
}

dependencies visibility_exported_partitions(arena *a, const snapshot_unit *u)
{
    return search(u, exports_partition, &(map){.arena = a});
}

dependencies visibility_all(arena *a, const snapshot_unit *u)
{
    return search(u, is_any, &(map){.arena = a});
}

visibility visibility_of(arena *a, const snapshot_unit *u)
{
    map imported = {.arena = a};
    visibility v = {.imported = search(u, is_imported, &imported),
                    .macros = search(u, gives_macros, &(map){.arena = a})};
    dependencies all = visibility_all(a, u);
    VEC_EACH (s, all) {
        dependencies *list = snapshot_is_interface(s->unit) ? &v.reachable : &v.maybe_reachable;
        if (!map_get(&imported, key_of(s->unit)))
            VEC_PUSH(a, list, *s);
    }
    return v;
}
