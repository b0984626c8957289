#include "cache/rows.h"

#include "schema/record.h"

#include <endian.h>

/* LMDB needs a run of free pages for a value larger than one, and grows the file when it finds
 * none. Chunks that fill just one page fit any hole. */
enum { PAGE_HEADER = 16, CHECK_SIZE = 4 };

#define TOTALS_KEY S("totals")
#define ROW_NUMBERS(r)                                                                             \
    {&(r).stamp, &(r).used, &(r).size, &(r).stored_size, &(r).first_chunk, &(r).chunks, &(r).family}
#define TOTALS_NUMBERS(s)                                                                          \
    {&(s).limit, &(s).clock, &(s).next_chunk, &(s).size, &(s).stored_size, &(s).evicted}

typedef struct number_key {
    uint64_t big_endian;
} number_key;
#define NUMBER_KEY(n) ((str){(const char *)&(number_key){htobe64(n)}, sizeof(number_key)})

/* 32-bit FNV-1a, which any one changed byte alters. */
static uint32_t checksum(str key, str value)
{
    uint32_t sum = 2166136261U;
    for (size_t i = 0; i < key.len; i++)
        sum = (sum ^ (unsigned char)key.ptr[i]) * 16777619U;
    for (size_t i = 0; i < value.len; i++)
        sum = (sum ^ (unsigned char)value.ptr[i]) * 16777619U;
    return htole32(sum);
}

static void put_numbers(transaction *t, table in, str key, uint64_t *const *numbers, size_t count,
                        str tail)
{
    buf value = {0};
    for (size_t i = 0; i < count; i++)
        varint_put(&value, *numbers[i]);
    buf_add(&value, tail);
    uint32_t sum = checksum(key, buf_str(&value));
    buf_add(&value, (str){(const char *)&sum, CHECK_SIZE});
    transaction_put(t, in, key, buf_str(&value), 0);
    buf_free(&value);
}

/* Leaves the tail in `value`. */
static bool take_numbers(transaction *t, str key, str *value, uint64_t *const *numbers,
                         size_t count)
{
    bool ok = value->len >= CHECK_SIZE;
    if (ok) {
        value->len -= CHECK_SIZE;
        uint32_t sum = checksum(key, *value);
        ok = memcmp(&sum, value->ptr + value->len, CHECK_SIZE) == 0;
    }
    for (size_t i = 0; ok && i < count; i++)
        ok = varint_take(value, numbers[i]);
    if (!ok)
        transaction_damaged(t);
    return ok;
}

totals totals_get(transaction *t)
{
    totals sums = {0};
    uint64_t *numbers[] = TOTALS_NUMBERS(sums);
    str value;
    if (transaction_get(t, TABLE_TOTALS, TOTALS_KEY, &value))
        take_numbers(t, TOTALS_KEY, &value, numbers, COUNT_OF(numbers));
    else if (transaction_count(t, TABLE_ROWS))
        transaction_damaged(t);
    return sums;
}

void totals_put(transaction *t, totals sums)
{
    uint64_t *numbers[] = TOTALS_NUMBERS(sums);
    put_numbers(t, TABLE_TOTALS, TOTALS_KEY, numbers, COUNT_OF(numbers), S(""));
}

static bool decode_row(transaction *t, str key, str value, row *r)
{
    *r = (row){0};
    uint64_t *numbers[] = ROW_NUMBERS(*r);
    if (key.len != sizeof r->key)
        transaction_damaged(t);
    if (t->status || !take_numbers(t, key, &value, numbers, COUNT_OF(numbers)))
        return false;
    memcpy(&r->key, key.ptr, key.len);
    digest_from_str(value, &r->base);
    return true;
}

bool row_get(transaction *t, entry_key key, row *r)
{
    str value;
    return transaction_get(t, TABLE_ROWS, entry_key_str(&key), &value) &&
           decode_row(t, entry_key_str(&key), value, r);
}

void row_update(transaction *t, const row *r)
{
    row copy = *r;
    uint64_t *numbers[] = ROW_NUMBERS(copy);
    put_numbers(t, TABLE_ROWS, entry_key_str(&r->key), numbers, COUNT_OF(numbers),
                digest_is_set(r->base) ? digest_str(&r->base) : S(""));
}

void row_insert(transaction *t, totals *sums, row *r, str packed)
{
    row_delete(t, sums, r->key);
    size_t chunk_size = t->page_size - PAGE_HEADER;
    r->stored_size = packed.len;
    r->first_chunk = sums->next_chunk;
    for (; packed.len; packed = str_tail(packed, chunk_size)) {
        transaction_put(t, TABLE_CHUNKS, NUMBER_KEY(sums->next_chunk), str_head(packed, chunk_size),
                        MDB_APPEND);
        sums->next_chunk++;
    }
    r->chunks = sums->next_chunk - r->first_chunk;
    row_update(t, r);
    if (r->family)
        transaction_put(t, TABLE_BASES, NUMBER_KEY(r->family), digest_str(&r->key.id), 0);
    if (r->kin)
        transaction_put(t, TABLE_BASES, NUMBER_KEY(r->kin), digest_str(&r->key.id), 0);
    sums->size += r->size;
    sums->stored_size += r->stored_size;
}

bool row_delete(transaction *t, totals *sums, entry_key key)
{
    row r;
    if (!row_get(t, key, &r))
        return false;
    for (uint64_t i = 0; i < r.chunks && !t->status; i++) {
        if (!transaction_delete(t, TABLE_CHUNKS, NUMBER_KEY(r.first_chunk + i)))
            transaction_damaged(t);
    }
    str newest;
    if (r.family && transaction_get(t, TABLE_BASES, NUMBER_KEY(r.family), &newest) &&
        str_eq(newest, digest_str(&key.id)))
        transaction_delete(t, TABLE_BASES, NUMBER_KEY(r.family));
    sums->size -= r.size;
    sums->stored_size -= r.stored_size;
    return transaction_delete(t, TABLE_ROWS, entry_key_str(&key));
}

typedef struct reading {
    uint64_t next_chunk, left;
    buf *out;
} reading;

static bool add_chunk(transaction *t, str key, str value, void *context)
{
    (void)t;
    reading *r = context;
    if (!str_eq(key, NUMBER_KEY(r->next_chunk)))
        return false;
    buf_add(r->out, value);
    r->next_chunk++;
    r->left -= value.len < r->left ? value.len : r->left;
    return r->left > 0;
}

void row_read(transaction *t, const row *r, uint64_t wanted, buf *out)
{
    reading state = {r->first_chunk, wanted < r->stored_size ? wanted : r->stored_size, out};
    buf_reserve(out, state.left);
    transaction_walk(t, TABLE_CHUNKS, NUMBER_KEY(r->first_chunk), add_chunk, &state);
    if (state.left)
        transaction_damaged(t);
}

bool row_find_base(transaction *t, uint64_t hash, row *r)
{
    str value;
    entry_key key = {.type = ENTRY_BLOB};
    return transaction_get(t, TABLE_BASES, NUMBER_KEY(hash), &value) &&
           digest_from_str(value, &key.id) && row_get(t, key, r);
}

typedef struct listing {
    arena *arena;
    rows found;
    uint64_t expected, chunks;
} listing;

static bool add_row(transaction *t, str key, str value, void *context)
{
    listing *l = context;
    row r;
    if (!decode_row(t, key, value, &r))
        return false;
    VEC_PUSH(l->arena, &l->found, r);
    l->chunks += r.chunks;
    return l->found.len <= l->expected;
}

rows rows_all(transaction *t, arena *a)
{
    listing l = {.arena = a, .expected = transaction_count(t, TABLE_ROWS)};
    transaction_walk(t, TABLE_ROWS, S(""), add_row, &l);
    if (l.found.len != l.expected || l.chunks != transaction_count(t, TABLE_CHUNKS))
        transaction_damaged(t);
    return t->status ? (rows){0} : l.found;
}
