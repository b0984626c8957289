#include "schema/fields.h"

#include "base/digest.h"
#include "schema/record.h"

/* Any VEC. It is copied in and out, as its real type is not known here. */
typedef VEC(char) any_list;

static void encode(buf *out, const layout *l, const char *value)
{
    for (unsigned i = 0; i < l->count; i++) {
        const field *f = &l->fields[i];
        const void *member = value + f->offset;
        any_list list;
        switch (f->type) {
        case FIELD_U64:
            record_put_u64(out, i + 1, *(const uint64_t *)member);
            break;
        case FIELD_STR:
            record_put(out, i + 1, *(const str *)member);
            break;
        case FIELD_DIGEST:
            record_put(out, i + 1, (str){member, DIGEST_SIZE});
            break;
        case FIELD_STRS:
            record_put_list(out, i + 1, *(const strs *)member);
            break;
        case FIELD_LIST:
            memcpy(&list, member, sizeof list);
            for (size_t n = 0; n < list.len; n++) {
                buf inner = {0};
                encode(&inner, f->item, list.at + n * f->item->size);
                record_put_nested(out, i + 1, &inner);
            }
            break;
        }
    }
}

str fields_encode(arena *a, const layout *l, const void *value)
{
    buf out = {0};
    encode(&out, l, value);
    return buf_finish(&out, a);
}

static bool decode_item(arena *a, const layout *item, str bytes, void *member)
{
    any_list list;
    memcpy(&list, member, sizeof list);
    list.at = arena_grow(a, list.at, list.len, &list.cap, item->size);
    bool ok = fields_decode(a, item, bytes, list.at + list.len++ * item->size);
    memcpy(member, &list, sizeof list);
    return ok;
}

bool fields_decode(arena *a, const layout *l, str bytes, void *value)
{
    memset(value, 0, l->size);
    record_reader r = {.rest = bytes};
    while (record_next(&r)) {
        if (r.tag == 0 || r.tag > l->count)
            continue;
        const field *f = &l->fields[r.tag - 1];
        void *member = (char *)value + f->offset;
        switch (f->type) {
        case FIELD_U64:
            *(uint64_t *)member = record_u64(&r);
            break;
        case FIELD_STR:
            *(str *)member = r.value;
            break;
        case FIELD_DIGEST:
            r.damaged = !digest_from_str(r.value, member);
            break;
        case FIELD_STRS:
            strs_push(a, member, r.value);
            break;
        case FIELD_LIST:
            r.damaged = !decode_item(a, f->item, r.value, member);
            break;
        }
    }
    return !r.damaged;
}
