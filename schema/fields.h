/* Records that map onto a struct, described by a table: the nth row has tag n, from 1. So rows
 * are only ever added at the end. */
#ifndef SCHEMA_FIELDS_H
#define SCHEMA_FIELDS_H

#include "base/buf.h"

typedef enum field_type { FIELD_U64, FIELD_STR, FIELD_DIGEST, FIELD_STRS, FIELD_LIST } field_type;

typedef struct field {
    field_type type;
    size_t offset;
    const struct layout *item; /* of a FIELD_LIST, which is a VEC of structs */
} field;

typedef struct layout {
    const field *fields;
    size_t count;
    size_t size; /* of the struct */
} layout;

str fields_encode(arena *a, const layout *l, const void *value);
/* Absent fields are zero. Strings are slices of `bytes`. */
bool fields_decode(arena *a, const layout *l, str bytes, void *value);

#endif
