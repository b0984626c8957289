/* Random graphs, edits, orders of completion, evictions, failures and departures. engine_rig.h
 * checks every step. SEED=N runs one seed, and prints its steps. */
#include "tests/unit/engine_rig.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_UNITS = 7, SLOTS_A_UNIT = 5, ROUNDS = 10 };

typedef enum form { ABSENT, PLAIN, INLINE, CONSTANT, VARIABLE, FORM_COUNT } form;

/* A place for a declaration. It may use one from an earlier place, or of an import. */
typedef struct slot {
    form form;
    size_t value, blank_lines;
    size_t used_unit, used_slot;
    const char *quirk;
} slot;

typedef struct source {
    bool imports[MOST_UNITS], has_header, imports_header;
    slot slots[SLOTS_A_UNIT];
} source;

typedef struct tree {
    source units[MOST_UNITS];
    size_t header_values[2];
} tree;

static struct {
    arena arena;
    uint64_t seed;
    bool verbose;
    size_t count;
    tree now, earlier;
    str written[MOST_UNITS + 2];
} world;

static size_t below(size_t bound)
{
    return random_below(&world.seed, bound);
}

PRINTF_LIKE(1, 2) static void tell(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (world.verbose)
        (void)vfprintf(stderr, format, args);
    va_end(args);
}

static const char *random_name(void)
{
    return str_format(&world.arena, "u%zu", below(world.count)).ptr;
}

static str use_of(size_t index, size_t place)
{
    const source *s = &world.now.units[index];
    const slot *d = &s->slots[place];
    form used = world.now.units[d->used_unit].slots[d->used_slot].form;
    bool visible = d->used_unit == index ? d->used_slot < place : s->imports[d->used_unit];
    if (!visible || used == ABSENT || used == VARIABLE || (d->form == CONSTANT && used != CONSTANT))
        return S("0");
    return str_format(&world.arena, "d%zu_%zu%s", d->used_unit, d->used_slot,
                      used == CONSTANT ? "" : "()");
}

static str text_of(size_t index)
{
    static const char *const parts[][3] = {[PLAIN] = {"export int", "() { return", "; }"},
                                           [INLINE] = {"export inline int", "() { return", "; }"},
                                           [CONSTANT] = {"export constexpr int", " =", ";"},
                                           [VARIABLE] = {"int", " =", ";"}};
    const source *s = &world.now.units[index];
    buf text = {0};
    if (s->has_header)
        buf_add(&text, S("module;\n#include \"h.h\"\n"));
    buf_format(&text, "export module u%zu;\n", index);
    if (s->imports_header)
        buf_add(&text, S("import \"i.h\";\n"));
    for (size_t i = 0; i < index; i++) {
        if (s->imports[i])
            buf_format(&text, "import u%zu;\n", i);
    }
    for (size_t i = 0; i < SLOTS_A_UNIT; i++) {
        const slot *d = &s->slots[i];
        buf_add(&text, str_head(S("\n\n"), d->blank_lines));
        const char *const *part = parts[d->form];
        if (d->form != ABSENT)
            buf_format(&text, "%s d%zu_%zu%s %zu + %.*s%s%s%s\n", part[0], index, i, part[1],
                       d->value, SA(use_of(index, i)),
                       i % 2                    ? s->has_header ? " + h" : ""
                       : i && s->imports_header ? " + i"
                                                : "",
                       d->form == PLAIN && d->quirk ? d->quirk : "", part[2]);
    }
    return buf_finish(&text, &world.arena);
}

static void write_if_new(size_t place, str name, str text)
{
    if (str_eq(world.written[place], text))
        return;
    tell("--- %.*s\n%.*s", SA(name), SA(text));
    put(name.ptr, text.ptr);
    world.written[place] = text;
}

static void write_tree(void)
{
    arena *a = &world.arena;
    write_if_new(MOST_UNITS, S("h.h"),
                 str_format(a, "inline constexpr int h = %zu;\n", world.now.header_values[0]));
    write_if_new(MOST_UNITS + 1, S("i.h"),
                 str_format(a, "inline constexpr int i = %zu;\n", world.now.header_values[1]));
    for (size_t i = 0; i < world.count; i++)
        write_if_new(i, str_format(a, "u%zu.cppm", i), text_of(i));
}

static slot random_slot(size_t index)
{
    slot d = {.form = below(2) ? PLAIN : (form)below(FORM_COUNT)};
    d.used_unit = below(index + 1);
    d.used_slot = below(SLOTS_A_UNIT);
    d.quirk = below(12) ? NULL : " + fussy";
    return d;
}

/* Values are few, so that earlier texts come back. */
static void edit_some(void)
{
    static const char *const quirks[] = {" + starts_up", " + no_symbol", " + unreadable",
                                         " + __TIME__", " + fussy"};
    size_t index = below(world.count);
    source *s = &world.now.units[index];
    slot *d = &s->slots[below(SLOTS_A_UNIT)];
    size_t kind = below(16);
    if (kind < 5)
        d->value = below(3);
    else if (kind < 8)
        d->blank_lines = below(3);
    else if (kind < 11)
        *d = random_slot(index);
    else if (kind == 11)
        d->quirk = d->quirk ? NULL : quirks[below(COUNT_OF(quirks))];
    else if (kind == 12 && index)
        s->imports[below(index)] ^= true;
    else if (kind == 13)
        world.now.header_values[index % 2] = below(3);
    else if (kind == 14)
        *s = world.earlier.units[index];
    else
        world.earlier = world.now;
    write_tree();
}

static void evict_some(void)
{
    static const char *const kinds[] = {"bmi",
                                        "bmi",
                                        "interface",
                                        "object",
                                        "result",
                                        "basis",
                                        "linkage",
                                        "summary",
                                        "places",
                                        "summary-key",
                                        "interface-text",
                                        "baseline",
                                        "interface-id",
                                        "manifest",
                                        "names",
                                        "facts",
                                        NULL};
    const char *kind = kinds[below(COUNT_OF(kinds))];
    const char *name = below(2) ? random_name() : NULL;
    tell("evict %s of %s\n", kind ? kind : "all", name ? name : "all");
    evict(kind, name);
}

/* Returns whether the request may fail for it. */
static bool step(client *c, size_t which, bool stormy)
{
    strs names = words_of(&world.arena, running(c));
    if (!names.len)
        return false;
    const char *name = str_c(&world.arena, names.at[below(names.len)]);
    size_t kind = below(stormy ? 24 : 20);
    tell("request %zu runs [%s]; step %zu on %s\n", which, running(c), kind, name);
    if (kind < 14)
        finish(c, name);
    else if (kind < 19)
        write_bmi(c, name, kind != 18);
    else if (kind == 19)
        after_turns(below(8), evict_some);
    else if (kind == 20)
        leave(c);
    else if (kind == 21)
        finish_badly(c, name);
    else
        after_turns(below(8), edit_some);
    return kind >= 20;
}

static void play_round(bool debug)
{
    client *clients[2];
    size_t count = below(3) ? 1 : 2;
    bool stormy = !below(3);
    bool may_fail = false;
    for (size_t i = 0; i < count; i++) {
        build_options how = {.slots = 1 + (unsigned)below(4), .debug = debug};
        how.keep_going = below(2);
        how.dry = i && !below(4);
        how.exact = !below(12);
        how.only = below(3) ? NULL : random_name();
        tell("start %zu: slots %u, dry %d, exact %d, debug %d, goal %s\n", i, how.slots, how.dry,
             how.exact, debug, how.only ? how.only : "all");
        clients[i] = start_with(how);
    }
    while (!has_ended(clients[0]) || !has_ended(clients[count - 1])) {
        size_t which = below(count);
        may_fail |= step(clients[which], which, stormy);
    }
    cancel_event();
    for (size_t i = 0; i < count; i++) {
        tell("request %zu: %s\n", i, outcomes(clients[i]));
        assert_true(may_fail || succeeded(clients[i]));
    }
}

static void play(uint64_t seed)
{
    world.seed = seed * 0x9e3779b97f4a7c15U;
    world.count = 3 + below(MOST_UNITS - 2);
    for (size_t index = 0; index < world.count; index++) {
        source *s = &world.now.units[index];
        *s = (source){.has_header = !below(4)};
        s->imports_header = !below(6);
        for (size_t i = 0; i < index; i++)
            s->imports[i] = below(2);
        for (size_t i = 0; i < SLOTS_A_UNIT; i++)
            s->slots[i] = random_slot(index);
    }
    world.earlier = world.now;
    rig_open();
    write_tree();
    bool debug = below(2);
    for (size_t round = 0; round < ROUNDS; round++) {
        play_round(debug ^= !below(12));
        for (size_t edits = 1 + below(3); edits; edits--)
            edit_some();
        if (!below(4))
            evict_some();
        if (!below(4))
            remove_object(random_name());
    }
    assert_true(succeeded(build(.debug = debug)));
    rig_close();
    arena_free(&world.arena);
    memset(&world, 0, sizeof world);
}

TEST(every_good_object_is_that_of_a_clean_build)
{
    uint64_t first = 1;
    uint64_t last = getenv("LONG") ? 1000 : 20;
    bool one = str_to_u64(str_of(getenv("SEED")), &first);
    for (uint64_t seed = one ? first : 1; seed <= (one ? first : last); seed++) {
        (void)fprintf(stderr, "SEED=%u\n", (unsigned)seed);
        world.verbose = one;
        play(seed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_good_object_is_that_of_a_clean_build),
    };
    rig_begin(false);
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    rig_end();
    return failed;
}
