/* The one encoding for messages and stored records.
 *
 * A record is a run of fields. A field is a tag, a length and that many bytes; tag and length are
 * unsigned LEB128. A number is a field that holds one LEB128 value, a list is a repeated tag, and
 * a nested record is a field that holds a record. Readers skip tags that they do not know, so a
 * format grows by new tags. A tag's meaning never changes. */
#ifndef SCHEMA_RECORD_H
#define SCHEMA_RECORD_H

#include "base/buf.h"

typedef struct record_reader {
    str rest;     /* what is still unread; set it to start */
    unsigned tag; /* of the current field */
    str value;    /* of the current field; a slice of the record */
    bool damaged; /* the record was cut short or malformed */
} record_reader;

void record_put(buf *out, unsigned tag, str value);
void record_put_u64(buf *out, unsigned tag, uint64_t value);
void record_put_list(buf *out, unsigned tag, strs values);
/* Adds `inner` as a nested record, and frees it. */
void record_put_nested(buf *out, unsigned tag, buf *inner);

/* Moves to the next field. False at the end, and on damage. */
bool record_next(record_reader *r);
/* The current field as a number. */
uint64_t record_u64(record_reader *r);

/* Bare LEB128, for dense tables within a field. */
void varint_put(buf *out, uint64_t value);
bool varint_take(str *in, uint64_t *value);

#endif
