/* The record encoding, records described by tables, and units. */
#include "tests/unit/check.h"

#include "base/digest.h"
#include "schema/fields.h"
#include "schema/record.h"
#include "schema/unit.h"

TEST(the_bytes_of_a_record_are_fixed)
{
    buf out = {0};
    record_put(&out, 1, S("hi"));
    record_put_u64(&out, 200, 300);
    assert_true(str_eq(buf_finish(&out, a), S("\x01\x02hi\xc8\x01\x02\xac\x02")));
}

TEST(numbers_survive_at_every_width)
{
    for (unsigned bits = 0; bits < 64; bits++) {
        const uint64_t values[] = {UINT64_C(1) << bits, UINT64_MAX >> bits, 0};
        for (size_t i = 0; i < COUNT_OF(values); i++) {
            buf out = {0};
            record_put_u64(&out, 1, values[i]);
            record_reader r = {.rest = buf_finish(&out, a)};
            assert_true(record_next(&r) && record_u64(&r) == values[i]);
            assert_false(record_next(&r) || r.damaged);
        }
    }
}

TEST(malformed_records_are_damaged)
{
    const str records[] = {
        S("\x01"),                                             /* no length */
        S("\x01\x03\x00\x00"),                                 /* cut short */
        S("\x01\x00"),                                         /* no number */
        S("\x01\x02\x01\x01"),                                 /* more than a number */
        S("\x01\x0a\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02"), /* a number of 65 bits */
        S("\x81\x80\x80\x80\x10\x01\x01"),                     /* a tag of 33 bits */
        S("\x01\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"),     /* a length that wraps */
    };
    for (size_t i = 0; i < COUNT_OF(records); i++) {
        record_reader r = {.rest = records[i]};
        while (record_next(&r))
            record_u64(&r);
        assert_true(r.damaged);
    }
}

typedef struct item {
    uint64_t number;
    str text;
} item;

typedef struct holder {
    digest id;
    strs names;
    VEC(item) items;
} holder;

static const field item_fields[] = {{FIELD_U64, offsetof(item, number), NULL},
                                    {FIELD_STR, offsetof(item, text), NULL}};
static const layout item_layout = {item_fields, COUNT_OF(item_fields), sizeof(item)};
static const field holder_fields[] = {{FIELD_DIGEST, offsetof(holder, id), NULL},
                                      {FIELD_STRS, offsetof(holder, names), NULL},
                                      {FIELD_LIST, offsetof(holder, items), &item_layout}};
static const layout holder_layout = {holder_fields, COUNT_OF(holder_fields), sizeof(holder)};

TEST(a_described_struct_survives)
{
    holder made = {.id = digest_of(S("x")), .names = words_of(a, "a '' b")};
    for (uint64_t i = 0; i < 9; i++)
        VEC_PUSH(a, &made.items, (item){i << 40, str_format(a, "n%d", (int)i)});
    holder read;
    assert_true(fields_decode(a, &holder_layout, fields_encode(a, &holder_layout, &made), &read));
    assert_true(digest_eq(read.id, made.id));
    assert_strs(read.names, "a||b");
    assert_int_equal(read.items.len, 9);
    assert_int_equal(read.items.at[8].number, UINT64_C(8) << 40);
    assert_str(read.items.at[8].text, "n8");
}

TEST(older_and_newer_layouts_read_each_other)
{
    const layout older = {item_fields, 1, sizeof(item)};
    const item made = {7, S("new")};
    item read;
    assert_true(fields_decode(a, &older, fields_encode(a, &item_layout, &made), &read));
    assert_int_equal(read.number, 7);
    read = made;
    assert_true(fields_decode(a, &item_layout, fields_encode(a, &older, &made), &read));
    assert_true(read.number == 7 && read.text.len == 0);
}

TEST(damage_in_one_field_fails_the_whole)
{
    holder read;
    assert_false(fields_decode(a, &holder_layout, S("\x01\x01x\x02\x01y"), &read));
    assert_false(fields_decode(a, &holder_layout, S("\x03\x01\x01\x03\x00"), &read));
}

static str encoded(arena *a, const unit *u)
{
    buf out = {0};
    unit_encode(&out, u);
    return buf_finish(&out, a);
}

static unit sample_unit(arena *a)
{
    unit u = {.kind = UNIT_INTERFACE_PARTITION,
              .name = S("m:p"),
              .line = 3,
              .column = 8,
              .has_global_fragment = true,
              .private_fragment_line = 90,
              .defines_main = true};
    VEC_PUSH(a, &u.imports,
             (unit_import){.kind = IMPORT_QUOTE,
                           .name = S("h.h"),
                           .header = S("inc/h.h"),
                           .file = S("g.h"),
                           .line = 1,
                           .column = 2,
                           .in_global_fragment = true});
    VEC_PUSH(a, &u.imports, (unit_import){.name = S("m:q"), .exported = true, .implicit = true});
    return u;
}

TEST(a_unit_survives)
{
    unit made = sample_unit(a);
    unit u;
    assert_true(unit_decode(a, encoded(a, &made), &u));
    assert_str(u.name, "m:p");
    assert_true(u.kind == UNIT_INTERFACE_PARTITION && u.line == 3 && u.column == 8);
    assert_true(u.has_global_fragment && u.private_fragment_line == 90 && u.defines_main);
    assert_int_equal(u.imports.len, 2);
    const unit_import *first = &u.imports.at[0];
    assert_str(str_concat(a, first->header, first->file), "inc/h.hg.h");
    assert_true(first->kind == IMPORT_QUOTE && first->line == 1 && first->column == 2);
    assert_true(first->in_global_fragment && !first->exported && !first->implicit);
    assert_str(u.imports.at[1].name, "m:q");
    assert_true(u.imports.at[1].exported && u.imports.at[1].implicit);
}

TEST(a_damaged_unit_is_refused_or_has_valid_kinds)
{
    unit made = sample_unit(a);
    str bytes = encoded(a, &made);
    size_t refused = 0;
    for (size_t bit = 0; bit < 8 * bytes.len; bit++) {
        unsigned char *copy = arena_copy(a, bytes.ptr, bytes.len);
        copy[bit / 8] ^= (unsigned char)(1U << bit % 8);
        unit u;
        if (!unit_decode(a, (str){(char *)copy, bytes.len}, &u)) {
            refused++;
            continue;
        }
        assert_true(u.kind <= UNIT_IMPLEMENTATION_PARTITION);
        VEC_EACH (import, u.imports)
            assert_true(import->kind <= IMPORT_QUOTE);
    }
    assert_true(refused > 0);
}

TEST(interfaces_and_partitions_provide)
{
    assert_false(unit_provides(&(unit){.kind = UNIT_PLAIN}));
    assert_false(unit_provides(&(unit){.kind = UNIT_IMPLEMENTATION}));
    assert_true(unit_provides(&(unit){.kind = UNIT_IMPLEMENTATION_PARTITION}));
    assert_str(unit_module_of(S("a.b:c")), "a.b");
    assert_str(unit_module_of(S("a.b")), "a.b");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bytes_of_a_record_are_fixed),
        cmocka_unit_test(numbers_survive_at_every_width),
        cmocka_unit_test(malformed_records_are_damaged),
        cmocka_unit_test(a_described_struct_survives),
        cmocka_unit_test(older_and_newer_layouts_read_each_other),
        cmocka_unit_test(damage_in_one_field_fails_the_whole),
        cmocka_unit_test(a_unit_survives),
        cmocka_unit_test(a_damaged_unit_is_refused_or_has_valid_kinds),
        cmocka_unit_test(interfaces_and_partitions_provide),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
