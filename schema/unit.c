#include "schema/unit.h"

#include "schema/record.h"

enum { U_KIND = 1, U_NAME, U_LINE, U_COLUMN, U_GLOBAL, U_PRIVATE, U_MAIN, U_IMPORT };
enum { I_KIND = 1, I_NAME, I_HEADER, I_FILE, I_LINE, I_COLUMN, I_EXPORTED, I_IMPLICIT, I_GLOBAL };

bool unit_provides(const unit *u)
{
    return u->kind != UNIT_PLAIN && u->kind != UNIT_IMPLEMENTATION;
}

str unit_module_of(str name)
{
    return str_head(name, str_find(name, S(":")));
}

bool unit_name_is_header(str name)
{
    return str_starts(name, S("/")) || str_starts(name, S("./"));
}

const char *unit_kind_name(unit_kind kind)
{
    static const char *const names[] = {"plain", "interface", "implementation",
                                        "interface-partition", "implementation-partition"};
    return names[kind];
}

void unit_encode(buf *out, const unit *u)
{
    record_put_u64(out, U_KIND, u->kind);
    record_put(out, U_NAME, u->name);
    record_put_u64(out, U_LINE, u->line);
    record_put_u64(out, U_COLUMN, u->column);
    record_put_u64(out, U_GLOBAL, u->has_global_fragment);
    record_put_u64(out, U_PRIVATE, u->private_fragment_line);
    record_put_u64(out, U_MAIN, u->defines_main);
    VEC_EACH (import, u->imports) {
        buf inner = {0};
        record_put_u64(&inner, I_KIND, import->kind);
        record_put(&inner, I_NAME, import->name);
        record_put(&inner, I_HEADER, import->header);
        record_put(&inner, I_FILE, import->file);
        record_put_u64(&inner, I_LINE, import->line);
        record_put_u64(&inner, I_COLUMN, import->column);
        record_put_u64(&inner, I_EXPORTED, import->exported);
        record_put_u64(&inner, I_IMPLICIT, import->implicit);
        record_put_u64(&inner, I_GLOBAL, import->in_global_fragment);
        record_put_nested(out, U_IMPORT, &inner);
    }
}

static bool decode_import(str bytes, unit_import *import)
{
    record_reader r = {.rest = bytes};
    while (record_next(&r)) {
        if (r.tag == I_KIND)
            import->kind = (import_kind)record_u64(&r);
        else if (r.tag == I_NAME)
            import->name = r.value;
        else if (r.tag == I_HEADER)
            import->header = r.value;
        else if (r.tag == I_FILE)
            import->file = r.value;
        else if (r.tag == I_LINE)
            import->line = (uint32_t)record_u64(&r);
        else if (r.tag == I_COLUMN)
            import->column = (uint32_t)record_u64(&r);
        else if (r.tag == I_EXPORTED)
            import->exported = record_u64(&r);
        else if (r.tag == I_IMPLICIT)
            import->implicit = record_u64(&r);
        else if (r.tag == I_GLOBAL)
            import->in_global_fragment = record_u64(&r);
    }
    return !r.damaged && import->kind <= IMPORT_QUOTE;
}

bool unit_decode(arena *a, str bytes, unit *u)
{
    *u = (unit){0};
    record_reader r = {.rest = bytes};
    while (record_next(&r))
        u->imports.cap += r.tag == U_IMPORT;
    if (u->imports.cap)
        u->imports.at = NEW_ARRAY(a, unit_import, u->imports.cap);
    r = (record_reader){.rest = bytes};
    while (record_next(&r)) {
        if (r.tag == U_KIND) {
            u->kind = (unit_kind)record_u64(&r);
        } else if (r.tag == U_NAME) {
            u->name = r.value;
        } else if (r.tag == U_LINE) {
            u->line = (uint32_t)record_u64(&r);
        } else if (r.tag == U_COLUMN) {
            u->column = (uint32_t)record_u64(&r);
        } else if (r.tag == U_GLOBAL) {
            u->has_global_fragment = record_u64(&r);
        } else if (r.tag == U_PRIVATE) {
            u->private_fragment_line = (uint32_t)record_u64(&r);
        } else if (r.tag == U_MAIN) {
            u->defines_main = record_u64(&r);
        } else if (r.tag == U_IMPORT) {
            unit_import import = {0};
            r.damaged = !decode_import(r.value, &import);
            VEC_PUSH(a, &u->imports, import);
        }
    }
    return !r.damaged && u->kind <= UNIT_IMPLEMENTATION_PARTITION;
}
