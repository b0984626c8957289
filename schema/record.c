#include "schema/record.h"

#include <limits.h>

void varint_put(buf *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        buf_add_char(out, (char)(value | 0x80));
    buf_add_char(out, (char)value);
}

bool varint_take(str *in, uint64_t *value)
{
    *value = 0;
    for (size_t i = 0; i < in->len && i < 10; i++) {
        unsigned char byte = (unsigned char)in->ptr[i];
        if (i == 9 && byte > 1)
            return false;
        *value |= (uint64_t)(byte & 0x7f) << (7 * i);
        if (byte < 0x80) {
            *in = (str){in->ptr + i + 1, in->len - i - 1};
            return true;
        }
    }
    return false;
}

void record_put(buf *out, unsigned tag, str value)
{
    varint_put(out, tag);
    varint_put(out, value.len);
    buf_add(out, value);
}

void record_put_u64(buf *out, unsigned tag, uint64_t value)
{
    uint64_t len = 1;
    for (uint64_t rest = value; rest >= 0x80; rest >>= 7)
        len++;
    varint_put(out, tag);
    varint_put(out, len);
    varint_put(out, value);
}

void record_put_list(buf *out, unsigned tag, strs values)
{
    VEC_EACH (value, values)
        record_put(out, tag, *value);
}

void record_put_nested(buf *out, unsigned tag, buf *inner)
{
    record_put(out, tag, buf_str(inner));
    buf_free(inner);
}

bool record_next(record_reader *r)
{
    if (r->damaged || !r->rest.len)
        return false;
    uint64_t tag;
    uint64_t len;
    if (!varint_take(&r->rest, &tag) || !varint_take(&r->rest, &len) || tag > UINT_MAX ||
        len > r->rest.len) {
        r->damaged = true;
        return false;
    }
    r->tag = (unsigned)tag;
    r->value = (str){r->rest.ptr, len};
    r->rest = (str){r->rest.ptr + len, r->rest.len - len};
    return true;
}

uint64_t record_u64(record_reader *r)
{
    str bytes = r->value;
    uint64_t value;
    if (!varint_take(&bytes, &value) || bytes.len)
        r->damaged = true;
    return value;
}
