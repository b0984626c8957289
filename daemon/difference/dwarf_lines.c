#include "daemon/difference/dwarf.h"

enum { FORM_STRING = 0x08, FORM_UDATA = 0x0f, FORM_DATA16 = 0x1e, FORM_LINE_STRP = 0x1f };
enum { CONTENT_MD5 = 5 };

/* Passes over a table of folders or files. False on a form that it does not know. */
static bool clear_table(str *rest)
{
    uint64_t columns = dwarf_fixed(rest, 1);
    str formats = *rest;
    for (uint64_t i = 0; i < 2 * columns; i++)
        dwarf_leb(rest);
    for (uint64_t rows = dwarf_leb(rest); rows && columns && rest->len; rows--) {
        str format = formats;
        for (uint64_t i = 0; i < columns; i++) {
            uint64_t content = dwarf_leb(&format);
            uint64_t form = dwarf_leb(&format);
            if (form == FORM_DATA16 && content == CONTENT_MD5 && rest->len >= 16)
                memset((char *)dwarf_take(rest, 16).ptr, 0, 16);
            else if (form == FORM_STRING)
                dwarf_take(rest, elf_string(*rest, 0).len + 1);
            else if (form == FORM_LINE_STRP)
                dwarf_take(rest, 4);
            else if (form == FORM_UDATA)
                dwarf_leb(rest);
            else
                return false;
        }
    }
    return true;
}

str dwarf_without_checksums(arena *a, str lines)
{
    str copy = str_copy(a, lines);
    for (str rest = copy; rest.len;) {
        str unit = dwarf_take(&rest, dwarf_fixed(&rest, 4));
        if (dwarf_fixed(&unit, 2) != 5)
            continue;
        dwarf_take(&unit, 2); /* the sizes of an address */
        str header = dwarf_take(&unit, dwarf_fixed(&unit, 4));
        dwarf_take(&header, 5);                           /* the line program's parameters */
        dwarf_take(&header, dwarf_fixed(&header, 1) - 1); /* the lengths of its opcodes */
        if (clear_table(&header))
            clear_table(&header);
    }
    return copy;
}

typedef struct line_machine {
    uint64_t line, column;
    uint64_t rows; /* the sum of their hashes */
} line_machine;

static void add_row(line_machine *m)
{
    m->rows += elf_mix(elf_mix(0, m->line), m->column);
}

/* `header` starts at the line base. */
static uint64_t run_lines(str header, str program)
{
    enum { EXTENDED, COPY, ADVANCE_LINE = 3, SET_COLUMN = 5, FIXED_ADVANCE_PC = 9 };
    enum { END_SEQUENCE = 1 };
    uint64_t base = (dwarf_fixed(&header, 1) ^ 128) - 128;
    uint64_t range = dwarf_fixed(&header, 1);
    uint64_t first_special = dwarf_fixed(&header, 1);
    line_machine m = {.line = 1};
    while (program.len && range) {
        uint64_t code = dwarf_fixed(&program, 1);
        if (code >= first_special) {
            m.line += base + (code - first_special) % range;
            add_row(&m);
        } else if (code == EXTENDED) {
            str operation = dwarf_take(&program, dwarf_leb(&program));
            if (dwarf_fixed(&operation, 1) == END_SEQUENCE)
                m = (line_machine){.line = 1, .rows = m.rows};
        } else if (code == COPY) {
            add_row(&m);
        } else if (code == ADVANCE_LINE) {
            m.line += dwarf_signed_leb(&program);
        } else if (code == SET_COLUMN) {
            m.column = dwarf_leb(&program);
        } else if (code == FIXED_ADVANCE_PC) {
            dwarf_take(&program, 2);
        } else {
            str length = str_tail(header, code - 1);
            for (uint64_t operands = dwarf_fixed(&length, 1); operands; operands--)
                dwarf_leb(&program);
        }
    }
    return m.rows;
}

uint64_t dwarf_rows_hash(str lines)
{
    uint64_t rows = 0;
    while (lines.len) {
        str unit = dwarf_take(&lines, dwarf_fixed(&lines, 4));
        uint64_t version = dwarf_fixed(&unit, 2);
        dwarf_take(&unit, version >= 5 ? 2 : 0);
        str header = dwarf_take(&unit, dwarf_fixed(&unit, 4));
        rows += run_lines(str_tail(header, version >= 4 ? 3 : 2), unit);
    }
    return rows;
}
