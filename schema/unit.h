/* What a translation unit provides and imports. */
#ifndef SCHEMA_UNIT_H
#define SCHEMA_UNIT_H

#include "base/buf.h"

/* __cplusplus in the first standard that has modules. */
enum { CXX20 = 202002 };

/* These numbers are stored. */
typedef enum unit_kind {
    UNIT_PLAIN = 0,                    /* no module declaration */
    UNIT_INTERFACE = 1,                /* export module m; */
    UNIT_IMPLEMENTATION = 2,           /* module m; */
    UNIT_INTERFACE_PARTITION = 3,      /* export module m:p; */
    UNIT_IMPLEMENTATION_PARTITION = 4, /* module m:p; */
} unit_kind;

typedef enum import_kind {
    IMPORT_NAMED = 0,
    IMPORT_ANGLE = 1, /* import <h>; */
    IMPORT_QUOTE = 2, /* import "h"; */
} import_kind;

typedef struct unit_import {
    import_kind kind;
    str name;   /* "m", "m:p" (always with the module), or a header's name without its brackets */
    str header; /* a header unit's path as the include search spells it; empty if not found */
    str file;   /* the header that holds the import; empty for the unit's own source */
    uint32_t line, column; /* from 1 */
    bool exported;
    bool implicit;           /* made by `module m;`, at that place */
    bool in_global_fragment; /* before the module declaration of a module unit */
} unit_import;
typedef VEC(unit_import) unit_imports;

typedef struct unit {
    unit_kind kind;
    str name;                       /* "m" or "m:p"; empty in a plain unit */
    uint32_t line, column;          /* of the module declaration */
    bool has_global_fragment;       /* module; */
    uint32_t private_fragment_line; /* of `module :private;`, or 0 */
    bool defines_main;              /* going by the source's own text */
    unit_imports imports;           /* in source order, repeats kept */
} unit;

/* Whether other units can import it. */
bool unit_provides(const unit *u);
/* "m" for "m" and for "m:p". */
str unit_module_of(str name);
/* Whether a name in GCC's mapper protocol, or in a mapping file, stands for a header unit. */
bool unit_name_is_header(str name);
/* The name that JSON and SQL give the kind. */
const char *unit_kind_name(unit_kind kind);

void unit_encode(buf *out, const unit *u);
/* The strings are slices of `bytes`. */
bool unit_decode(arena *a, str bytes, unit *u);

#endif
