#include "daemon/objects/dwarf.h"
#include "daemon/objects/dwarf_reader.h"

enum { FORM_STRING = 0x08, FORM_UDATA = 0x0f, FORM_DATA16 = 0x1e, FORM_LINE_STRP = 0x1f };
enum { CONTENT_PATH = 1, CONTENT_MD5 = 5 };

dwarf_lines dwarf_lines_take(str *rest)
{
    dwarf_lines unit = {.program = dwarf_take(rest, dwarf_fixed(rest, 4)), .file = 1, .line = 1};
    unit.version = dwarf_fixed(&unit.program, 2);
    dwarf_take(&unit.program, unit.version >= 5 ? 2 : 0); /* the sizes of an address */
    str header = dwarf_take(&unit.program, dwarf_fixed(&unit.program, 4));
    dwarf_take(&header, unit.version >= 4 ? 3 : 2);
    unit.line_base = (dwarf_fixed(&header, 1) ^ 128) - 128;
    unit.line_range = dwarf_fixed(&header, 1);
    unit.first_special = dwarf_fixed(&header, 1);
    unit.operand_counts = dwarf_take(&header, unit.first_special - 1);
    unit.tables = header;
    return unit;
}

static void run_extended(dwarf_lines *unit, str operation)
{
    enum { END_SEQUENCE = 1, SET_ADDRESS };
    uint64_t code = dwarf_fixed(&operation, 1);
    if (code == END_SEQUENCE) {
        unit->file = unit->line = 1;
        unit->column = 0;
    } else if (code == SET_ADDRESS) {
        unit->start = operation.ptr;
        unit->distance = 0;
    }
}

bool dwarf_next_row(dwarf_lines *unit)
{
    enum { EXTENDED, COPY, ADVANCE_PC, ADVANCE_LINE, SET_FILE, SET_COLUMN };
    enum { CONST_ADD_PC = 8, FIXED_ADVANCE_PC, LAST_SPECIAL = 255 };
    str *program = &unit->program;
    while (program->len && unit->line_range) {
        uint64_t code = dwarf_fixed(program, 1);
        if (code >= unit->first_special) {
            unit->line += unit->line_base + (code - unit->first_special) % unit->line_range;
            unit->distance += (code - unit->first_special) / unit->line_range;
            return true;
        }
        if (code == COPY)
            return true;
        if (code == EXTENDED) {
            run_extended(unit, dwarf_take(program, dwarf_leb(program)));
        } else if (code == ADVANCE_PC) {
            unit->distance += dwarf_leb(program);
        } else if (code == CONST_ADD_PC) {
            unit->distance += (LAST_SPECIAL - unit->first_special) / unit->line_range;
        } else if (code == ADVANCE_LINE) {
            unit->line += dwarf_signed_leb(program);
        } else if (code == SET_FILE) {
            unit->file = dwarf_leb(program);
        } else if (code == SET_COLUMN) {
            unit->column = dwarf_leb(program);
        } else if (code == FIXED_ADVANCE_PC) {
            unit->distance += dwarf_fixed(program, 2);
        } else {
            str count = str_tail(unit->operand_counts, code - 1);
            for (uint64_t operands = dwarf_fixed(&count, 1); operands; operands--)
                dwarf_leb(program);
        }
    }
    return false;
}

/* A table of DWARF 5, which starts with the content and the form of each column. */
static bool read_table(arena *a, str *rest, dwarf_files *items)
{
    uint64_t columns = dwarf_fixed(rest, 1);
    str formats = *rest;
    for (uint64_t i = 0; i < 2 * columns; i++)
        dwarf_leb(rest);
    for (uint64_t rows = dwarf_leb(rest); rows && columns && rest->len; rows--) {
        dwarf_file item = {0};
        str format = formats;
        for (uint64_t i = 0; i < columns; i++) {
            uint64_t content = dwarf_leb(&format);
            uint64_t form = dwarf_leb(&format);
            if (content == CONTENT_PATH && (form == FORM_STRING || form == FORM_LINE_STRP)) {
                item.is_offset = form == FORM_LINE_STRP;
                item.name = item.is_offset ? dwarf_take(rest, 4) : dwarf_string(rest);
            } else if (content == CONTENT_MD5 && form == FORM_DATA16) {
                item.checksum = dwarf_take(rest, 16);
            } else if (form == FORM_STRING) {
                dwarf_string(rest);
            } else if (form == FORM_LINE_STRP) {
                dwarf_take(rest, 4);
            } else if (form == FORM_UDATA) {
                dwarf_leb(rest);
            } else {
                return false;
            }
        }
        VEC_PUSH(a, items, item);
    }
    return true;
}

bool dwarf_list_files(arena *a, const dwarf_lines *unit, dwarf_files *files)
{
    str rest = unit->tables;
    if (unit->version >= 5)
        return read_table(a, &rest, &(dwarf_files){0}) && read_table(a, &rest, files);
    while (dwarf_string(&rest).len) {
    }
    VEC_PUSH(a, files, (dwarf_file){.name = S("")});
    for (str name; (name = dwarf_string(&rest)).len;) {
        for (int i = 0; i < 3; i++)
            dwarf_leb(&rest); /* its folder, time and size */
        VEC_PUSH(a, files, (dwarf_file){.name = name});
    }
    return true;
}

str dwarf_file_name(const elf *e, const elf_section *lines, const dwarf_file *file)
{
    if (!file->is_offset)
        return file->name;
    uint64_t place = (uint64_t)(file->name.ptr - lines->bytes.ptr);
    return elf_string(elf_bytes(e, S(".debug_line_str")), elf_relocated(e, lines, place));
}

str dwarf_without_checksums(arena *a, str lines)
{
    str copy = str_copy(a, lines);
    for (str rest = copy; rest.len;) {
        dwarf_lines unit = dwarf_lines_take(&rest);
        dwarf_files files = {0};
        dwarf_list_files(a, &unit, &files);
        VEC_EACH (file, files) {
            if (file->checksum.len)
                memset((char *)file->checksum.ptr, 0, file->checksum.len);
        }
    }
    return copy;
}
