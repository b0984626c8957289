/* Reads a unit from the preprocessor's output. That names a header unit by its path alone, so the
 * name as written comes from the directive at the same line of the file. */
#include "base/buf.h"
#include "base/path.h"
#include "daemon/scan/context.h"
#include "daemon/scan/declaration.h"

#include <stdlib.h>

typedef struct reader {
    scan_context *context;
    arena *a;
    arena scratch;
    str source;
    unit *unit;
    str file;        /* as the last line marker names it */
    size_t depth;    /* of includes */
    uint32_t offset; /* from a line of the output to that of the file, modulo 2^32 */
} reader;

static bool is_octal(char c)
{
    return c >= '0' && c <= '7';
}

/* The text of a string literal in which a preprocessor has escaped a path. */
static str unescape(arena *a, str literal)
{
    char *text = arena_bytes(a, literal.len + 1);
    size_t len = 0;
    for (size_t i = 1; i + 1 < literal.len; i++) {
        char c = literal.ptr[i];
        if (c == '\\' && is_octal(literal.ptr[i + 1])) {
            unsigned value = 0;
            for (size_t last = i + 3;
                 i < last && i + 1 < literal.len && is_octal(literal.ptr[i + 1]);)
                value = value * 8 + (unsigned)(literal.ptr[++i] - '0');
            c = (char)value;
        } else if (c == '\\') {
            c = literal.ptr[++i];
            if (c == 'n' || c == 't')
                c = c == 'n' ? '\n' : '\t';
        }
        text[len++] = c;
    }
    text[len] = '\0';
    return (str){text, len};
}

static void read_marker(reader *r, const directive *d, str text)
{
    uint64_t line;
    if (!str_to_u64(scan_token_next(&text).text, &line))
        return;
    r->offset = (uint32_t)line - d->at.line - 1;
    if (scan_token_peek(text).kind == PP_STRING)
        r->file = scan_token_next(&text).text;
    if (scan_token_take(&text, "1"))
        r->depth++;
    else if (r->depth && scan_token_take(&text, "2"))
        r->depth--;
}

static const directive *directive_at_line(const directive_list *o, uint32_t line)
{
    uint32_t low = 0;
    for (uint32_t high = o->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (o->directives[middle].at.line < line)
            low = middle + 1;
        else
            high = middle;
    }
    return low < o->count && o->directives[low].at.line == line ? &o->directives[low] : NULL;
}

/* Gives a header unit the name, and the spelling of its path, that scan_unit would. */
static void name_as_written(reader *r, unit_import *import)
{
    scan_context *c = r->context;
    arena *a = &r->scratch;
    str spelling = import->file.len ? import->file : r->source;
    header from = {.path = path_join(a, c->config->cwd, spelling), .dir = SCAN_OFF_PATH};
    const directive_list *o = scanner_directives(c->scanner, from.path, &from.content, NULL);
    const directive *d = o ? directive_at_line(o, import->line) : NULL;
    str text = d ? scan_directive_text(o, d) : S("");
    header_query q = {0};
    if (!scan_token_take_header(&text, &q.name, &q.angled) ||
        !str_eq(path_base(q.name), path_base(import->header)))
        return;
    import->kind = q.angled ? IMPORT_ANGLE : IMPORT_QUOTE;
    import->name = str_copy(r->a, q.name);
    const header *found = scan_search(c, &from, q);
    if (found &&
        str_eq(path_clean(a, found->path), path_resolve(a, c->config->cwd, import->header)))
        import->header = scan_spelling(c, r->a, spelling, q.name, found);
}

/* GCC and Clang 22 quote a header unit's path; Clang 19 prints it bare. */
static str header_path(arena *a, str text)
{
    pp_token first = scan_token_peek(text);
    if (first.kind == PP_STRING)
        return unescape(a, first.text);
    text = str_head(text, str_find(text, S("[[")));
    text = str_trim(str_head(text, str_find_last(text, ';')));
    return str_has(text, S("/")) && !str_starts(text, S("<")) ? str_copy(a, text) : S("");
}

static void read_import(reader *r, const directive *d, str text)
{
    unit_import import = {.header = header_path(r->a, text),
                          .file = r->depth ? unescape(r->a, r->file) : S(""),
                          .line = d->at.line + r->offset,
                          .column = d->at.column,
                          .exported = d->exported};
    module_name parsed;
    if (import.header.len) {
        import.kind = IMPORT_QUOTE;
        import.name = import.header;
        name_as_written(r, &import);
    } else if (d->kind == DIRECTIVE_IMPORT &&
               scan_module_name(r->a, scan_tokens_of(&r->scratch, text), true, &parsed)) {
        import.kind = parsed.kind;
        import.name = parsed.name;
        if (parsed.kind != IMPORT_NAMED)
            import.header = scan_find_header(r->context, r->a, parsed.name, parsed.kind);
    } else {
        return;
    }
    scan_unit_import(r->a, r->unit, import);
}

static void read_declaration(reader *r, const directive *d, str text)
{
    module_name parsed;
    if (scan_module_name(r->a, scan_tokens_of(&r->scratch, text), false, &parsed))
        scan_unit_declare(r->a, r->unit, parsed.name, d->exported,
                          (scan_position){d->at.line + r->offset, d->at.column});
}

void scan_preprocessed(scan_context *c, arena *a, str source, str text, unit *u)
{
    *u = (unit){0};
    reader r = {.context = c, .a = a, .source = source, .unit = u};
    directive_list *o = scan_directives_new(str_head(text, UINT32_MAX), true);
    for (const directive *d = o->directives; d < o->directives + o->count; d++) {
        str rest = scan_directive_text(o, d);
        if (d->kind == DIRECTIVE_MARKER)
            read_marker(&r, d, rest);
        else if (d->kind == DIRECTIVE_MAIN)
            u->defines_main |= !r.depth;
        else if (d->kind == DIRECTIVE_MODULE && !c->is_c)
            read_declaration(&r, d, rest);
        else if ((d->kind == DIRECTIVE_IMPORT || d->kind == DIRECTIVE_TRANSLATED) && !c->is_c)
            read_import(&r, d, rest);
        arena_free(&r.scratch);
    }
    free(o);
}
