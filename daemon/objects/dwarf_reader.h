/* Reads an object's .debug_info and .debug_line, in the 32-bit format of DWARF 4 and 5. */
#ifndef DAEMON_OBJECTS_DWARF_READER_H
#define DAEMON_OBJECTS_DWARF_READER_H

#include "daemon/objects/elf.h"

/* These take from the front of `rest`, and give zeroes past its end. */
str dwarf_take(str *rest, uint64_t len);
str dwarf_string(str *rest);
uint64_t dwarf_fixed(str *rest, size_t size);
uint64_t dwarf_leb(str *rest);
uint64_t dwarf_signed_leb(str *rest);

enum {
    AT_NAME = 0x03,
    AT_BYTE_SIZE = 0x0b,
    AT_BIT_SIZE = 0x0d,
    AT_CONST_VALUE = 0x1c,
    AT_UPPER_BOUND = 0x2f,
    AT_ABSTRACT_ORIGIN = 0x31,
    AT_ACCESSIBILITY = 0x32,
    AT_COUNT = 0x37,
    AT_MEMBER_LOCATION = 0x38,
    AT_DECL_COLUMN = 0x39,
    AT_DECL_FILE = 0x3a,
    AT_DECL_LINE = 0x3b,
    AT_DECLARATION = 0x3c,
    AT_SPECIFICATION = 0x47,
    AT_TYPE = 0x49,
    AT_CALL_COLUMN = 0x57,
    AT_CALL_FILE = 0x58,
    AT_CALL_LINE = 0x59,
    AT_BIT_OFFSET = 0x6b,
    AT_LINKAGE_NAME = 0x6e,
};

typedef struct dwarf_info {
    const elf *elf;
    const elf_section *section, *string_offsets;
    str strings, line_strings;
    strs abbreviations; /* by code less one: the tag, and all that follows */
    str rest;
    str abbreviation; /* what is left of the present entry's */
    bool failed;      /* it met something that it does not know */
} dwarf_info;

typedef struct dwarf_entry {
    uint64_t offset; /* in the unit */
    uint64_t tag;    /* 0 ends a list of children */
    bool has_children;
} dwarf_entry;

typedef struct dwarf_attribute {
    uint64_t name, form;
    uint64_t value;
    str bytes; /* in the section */
} dwarf_attribute;

/* False unless the section is absent, or is one uncompressed unit. */
bool dwarf_info_open(arena *a, const elf *object, dwarf_info *r);
/* All of an entry's attributes must be read before the next entry. */
bool dwarf_next_entry(dwarf_info *r, dwarf_entry *e);
bool dwarf_next_attribute(dwarf_info *r, dwarf_attribute *attribute);
/* The content of a string or a block. False for any other form. */
bool dwarf_content(const dwarf_info *r, const dwarf_attribute *attribute, str *content);

/* One unit of .debug_line. */
typedef struct dwarf_lines {
    uint64_t version;
    uint64_t line_base, line_range, first_special;
    str operand_counts; /* of the standard opcodes */
    str tables;         /* of folders and files */
    str program;
    /* The present row. Its address is `distance` past the one that is stored at `start`. */
    uint64_t file, line, column, distance;
    const char *start;
} dwarf_lines;

/* An item of the table of files. The strings are slices of the section. */
typedef struct dwarf_file {
    str name; /* or, with `is_offset`, the place of its offset in .debug_line_str */
    bool is_offset;
    str checksum;
} dwarf_file;
typedef VEC(dwarf_file) dwarf_files;

/* Takes a unit from the front of `rest`. */
dwarf_lines dwarf_lines_take(str *rest);
bool dwarf_next_row(dwarf_lines *unit);
/* By the numbers that rows and entries use. False on a form that it does not know. */
bool dwarf_list_files(arena *a, const dwarf_lines *unit, dwarf_files *files);
/* `lines` is the section that lists the file. */
str dwarf_file_name(const elf *e, const elf_section *lines, const dwarf_file *file);

#endif
