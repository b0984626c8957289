/* Traits are a run of LEB128 numbers: SUMMARY_VERSION, the trait bits, and then for each marked
 * name, in order, the step from the last value of hash << MARK_BITS | marks. */
#include "daemon/summary/marks.h"

#include "schema/record.h"

#include <stdlib.h>

enum { MARK_BITS = 11 };
/* Names for which traits hold MARK_RESULTS; past this many, they hold none. */
enum { RESULT_LIMIT = 4096 };

const char implicit_names[] =
    "begin end get std tuple_size tuple_element initializer_list type_info source_location "
    "coroutine_traits coroutine_handle strong_ordering weak_ordering partial_ordering nothrow "
    "nothrow_t align_val_t destroying_delete_t type_identity terminate byte memcpy memmove memset "
    "memcmp contract_violation handle_contract_violation";

static int compare_values(const void *x, const void *y)
{
    uint64_t left = *(const uint64_t *)x;
    uint64_t right = *(const uint64_t *)y;
    return (left > right) - (left < right);
}

/* Sorts the values, leaves one for each name, and gives their count. */
static size_t merge_values(uint64_t *values, size_t count)
{
    if (count)
        qsort(values, count, sizeof *values, compare_values);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept && values[kept - 1] >> MARK_BITS == values[i] >> MARK_BITS)
            values[kept - 1] |= values[i];
        else
            values[kept++] = values[i];
    }
    return kept;
}

static bool read_traits(marks *m, str traits)
{
    uint64_t version = 0;
    uint64_t bits = 0;
    if (!varint_take(&traits, &version) || version != SUMMARY_VERSION ||
        !varint_take(&traits, &bits))
        return false;
    m->traits |= (unsigned)bits;
    for (uint64_t value = 0, step = 0; traits.len;) {
        if (!varint_take(&traits, &step))
            return false;
        value += step;
        VEC_PUSH(m->outline->arena, &m->imported, value);
    }
    return true;
}

mark_set marks_imported(const marks *m, uint32_t hash)
{
    size_t low = 0;
    for (size_t high = m->imported.len; low < high;) {
        size_t middle = (low + high) / 2;
        uint64_t found = m->imported.at[middle] >> MARK_BITS;
        if (found == hash)
            return m->imported.at[middle] & (MARK_TRAITS | MARK_RESULTS | MARK_LOCAL);
        if (found < hash)
            low = middle + 1;
        else
            high = middle;
    }
    return 0;
}

static bool is_partition_line(const outline *o, const item *it)
{
    return it->kind == KIND_MODULE && word_at(o->tokens, it->begin + 1) != W_COLON &&
           tokens_have(o->tokens, it->begin, it->end, W_COLON);
}

/* Whether the unit is a partition that imports its primary interface, and so sees all that that
 * imports, of which its traits say nothing. */
static bool imports_own_primary(const outline *o)
{
    const tokens *t = o->tokens;
    const item *own = NULL;
    TOP_ITEM_EACH (it, o) {
        own = is_partition_line(o, it) ? it : own;
        if (!own || it->kind != KIND_IMPORT)
            continue;
        uint32_t same = 1;
        while (it->begin + same < it->end - 1 &&
               word_at(t, it->begin + same) == word_at(t, own->begin + same))
            same++;
        if (word_at(t, own->begin + same) == W_COLON && same > 1)
            return true;
    }
    return false;
}

marks marks_start(outline *o, const str *import_traits, size_t count)
{
    const tokens *t = o->tokens;
    marks m = {.outline = o, .of = NEW_ARRAY(o->arena, mark_set, t->words.len)};
    for (size_t i = 0; i < count; i++) {
        if (!read_traits(&m, import_traits[i]))
            m.traits |= TRAIT_UNKNOWN;
    }
    if (imports_own_primary(o))
        m.traits |= TRAIT_NO_RESULTS;
    if (m.imported.at)
        m.imported.len = merge_values(m.imported.at, m.imported.len);
    for (size_t w = 1; w < t->words.len; w++) {
        m.of[w] = marks_imported(&m, t->words.at[w].hash);
        if (t->words.at[w].class == CLASS_CAPTURE || w == W_SOURCE_LOCATION)
            m.of[w] |= MARK_CAPTURES;
    }
    return m;
}

/* Whether importers see the unit's imports: those that it exports, or all those of a partition
 * ([module.import]). */
static bool shows_imports(const outline *o)
{
    TOP_ITEM_EACH (it, o) {
        if ((it->kind == KIND_IMPORT && it->is_exported) || is_partition_line(o, it))
            return true;
    }
    return !o->is_module;
}

typedef VEC(uint64_t) value_list;

static void add_value(const marks *m, value_list *values, uint64_t hash, uint64_t given)
{
    if (given)
        VEC_PUSH(m->outline->arena, values, hash << MARK_BITS | given);
}

/* False if there are too many. */
static bool add_results(const marks *m, value_list *values)
{
    const outline *o = m->outline;
    size_t before = values->len;
    if (shows_imports(o)) {
        VEC_EACH (value, m->imported)
            add_value(m, values, *value >> MARK_BITS, *value & MARK_RESULTS);
    }
    TOP_ITEM_EACH (it, o) {
        if (it->region == REGION_GLOBAL_FRAGMENT && o->is_module)
            continue;
        if (it->kind == KIND_UNKNOWN)
            return false;
        for (uint32_t n = it->names; n < it->names_end; n++) {
            uint32_t name = o->names.at[n];
            add_value(m, values, o->tokens->words.at[name].hash, m->of[name] & MARK_RESULTS);
        }
    }
    return values->len - before <= RESULT_LIMIT;
}

static void add_locals(const marks *m, value_list *values)
{
    const outline *o = m->outline;
    TOP_ITEM_EACH (top, o) {
        /* Importers come to the members of what they cannot name, by way of an alias. */
        bool is_hidden =
            top->is_internal || (top->region == REGION_GLOBAL_FRAGMENT && o->is_module);
        PART_EACH (it, o, top) {
            for (uint32_t n = it->names; n < it->names_end && (it->owner || !is_hidden); n++) {
                uint32_t name = o->names.at[n];
                add_value(m, values, o->tokens->words.at[name].hash, m->of[name] & MARK_LOCAL);
            }
        }
    }
}

str marks_encode(arena *a, const marks *m, bool with_results)
{
    const tokens *t = m->outline->tokens;
    value_list values = {0};
    unsigned traits = m->traits;
    if (!shows_imports(m->outline))
        traits &= ~(unsigned)TRAIT_NO_RESULTS;
    if (!with_results || traits & TRAIT_NO_RESULTS || !add_results(m, &values)) {
        traits |= TRAIT_NO_RESULTS;
        values.len = 0;
    }
    VEC_EACH (value, m->imported)
        add_value(m, &values, *value >> MARK_BITS, *value & (MARK_TRAITS | MARK_LOCAL));
    add_locals(m, &values);
    for (size_t w = 1; w < t->words.len; w++)
        add_value(m, &values, t->words.at[w].hash, m->of[w] & MARK_TRAITS);
    values.len = merge_values(values.at, values.len);
    buf out = {0};
    varint_put(&out, SUMMARY_VERSION);
    varint_put(&out, traits);
    for (size_t i = 0; i < values.len; i++)
        varint_put(&out, values.at[i] - (i ? values.at[i - 1] : 0));
    return buf_finish(&out, a);
}

mark_set marks_within(const marks *m, uint32_t begin, uint32_t end)
{
    mark_set found = 0;
    for (uint32_t i = begin; i < end; i++)
        found |= m->of[word_at(m->outline->tokens, i)];
    return found;
}

mark_set marks_of_item(const marks *m, const item *it)
{
    mark_set found = it->name ? m->of[it->name] : 0;
    for (uint32_t n = it->names; n < it->names_end; n++)
        found |= m->of[m->outline->names.at[n]];
    return found;
}

bool marks_give(marks *m, const item *it, unsigned given)
{
    unsigned missing = 0;
    for (uint32_t n = it->names; n <= it->names_end; n++) {
        uint32_t name = n < it->names_end ? m->outline->names.at[n] : it->name;
        if (name) {
            missing |= given & ~(unsigned)m->of[name];
            m->of[name] |= given;
        }
    }
    return missing != 0;
}
