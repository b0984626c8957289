/* Takes .debug_info as a list of facts about named things. */
#include "daemon/objects/dwarf.h"
#include "daemon/objects/dwarf_reader.h"

#include <stdlib.h>

/* A pointer to a constant to an alias and so on is followed so far. */
enum { TYPE_LINKS = 8 };

typedef struct entry {
    uint64_t offset, type; /* in the unit; 0 for no type */
    uint64_t name;         /* with its tag */
    uint64_t key;          /* and with the names around it */
    uint64_t facts;
    uint64_t line;        /* where it is declared, or 0 */
    uint64_t declaration; /* of a definition: the offset of the entry that it completes */
    uint64_t value;       /* a hash of its constant value, or 0 */
    bool is_template, is_unnamed_union;
    bool has_loose_line; /* its line is not compared */
    bool is_named, is_placed, is_declaration;
} entry;
typedef VEC(entry) entries;

static void note(entry *e, uint64_t attribute, uint64_t value)
{
    switch (attribute) {
    case AT_NAME:
    case AT_LINKAGE_NAME:
        e->name += elf_mix(attribute, value);
        e->is_named = true;
        break;
    case AT_TYPE:
        e->type = value;
        break;
    case AT_DECLARATION:
        e->is_declaration = true;
        break;
    case AT_CONST_VALUE:
        e->value = elf_mix(attribute, value);
        break;
    case AT_SPECIFICATION:
        e->declaration = value;
        break;
    case AT_DECL_LINE:
        e->is_placed = true;
        e->line = value;
        break;
    case AT_DECL_COLUMN:
    case AT_CALL_LINE:
    case AT_CALL_COLUMN:
        e->is_placed = true;
        e->facts += elf_mix(attribute, value);
        break;
    case AT_BYTE_SIZE:
    case AT_BIT_SIZE:
    case AT_BIT_OFFSET:
    case AT_UPPER_BOUND:
    case AT_COUNT:
    case AT_ACCESSIBILITY:
    case AT_MEMBER_LOCATION:
        e->facts += elf_mix(attribute, value);
    }
}

static entry read_entry(dwarf_info *r, dwarf_entry next, const entry *parent, bool is_gcc)
{
    enum { TAG_UNION = 0x17, TAG_FUNCTION = 0x2e };
    entry e = {
        .offset = next.offset, .name = elf_mix(0, next.tag), .is_template = parent->is_template};
    for (dwarf_attribute at; dwarf_next_attribute(r, &at);) {
        str content;
        bool has_content = dwarf_content(r, &at, &content);
        if (has_content && at.name == AT_NAME) {
            /* No source declares a builtin. Clang gives the line where a module first uses it. */
            e.has_loose_line = str_starts(content, S("__builtin_"));
            e.is_template |= str_ends(content, S(">"));
        }
        /* GCC says that these are private only if it was an import that instantiated the class. */
        if (!(is_gcc && parent->is_unnamed_union && at.name == AT_ACCESSIBILITY))
            note(&e, at.name, has_content ? str_hash(content) : at.value);
    }
    /* Clang moves a template's member to its definition when anyone instantiates that. */
    e.has_loose_line |=
        !is_gcc && parent->is_template && next.tag == TAG_FUNCTION && e.is_declaration;
    e.is_unnamed_union = next.tag == TAG_UNION && !e.is_named && e.is_template;
    e.key = elf_mix(parent->key, e.name);
    return e;
}

static bool read_entries(arena *a, const elf *object, entries *all)
{
    dwarf_info r;
    if (!dwarf_info_open(a, object, &r))
        return false;
    bool is_gcc = elf_is_from_gcc(object);
    entries parents = {0};
    VEC_PUSH(a, &parents, (entry){0});
    for (dwarf_entry next; dwarf_next_entry(&r, &next);) {
        if (!next.tag) {
            parents.len -= parents.len > 1;
            continue;
        }
        entry e = read_entry(&r, next, &parents.at[parents.len - 1], is_gcc);
        VEC_PUSH(a, all, e);
        if (next.has_children)
            VEC_PUSH(a, &parents, e);
    }
    return !r.failed;
}

static int order(uint64_t x, uint64_t y)
{
    return (x > y) - (x < y);
}

static int by_offset(const void *x, const void *y)
{
    return order(((const entry *)x)->offset, ((const entry *)y)->offset);
}

static int by_key(const void *x, const void *y)
{
    const entry *first = x;
    const entry *second = y;
    return first->key != second->key ? order(first->key, second->key)
                                     : order(first->facts, second->facts);
}

static uint64_t type_hash(entries all, const entry *e)
{
    uint64_t hash = 0;
    for (int link = 0; e && e->type && link < TYPE_LINKS; link++) {
        entry wanted = {.offset = e->type};
        e = bsearch(&wanted, all.at, all.len, sizeof wanted, by_offset);
        hash = elf_mix(hash, e ? e->name : 0);
    }
    return hash;
}

/* Gives them by key. A class that is only declared has none. */
static bool read_facts(arena *a, const elf *object, entries *facts)
{
    entries all = {0};
    if (!read_entries(a, object, &all))
        return false;
    VEC_EACH (e, all) {
        /* A definition leaves out the name, and the line if its declaration has the same. */
        entry wanted = {.offset = e->declaration};
        const entry *declared =
            e->declaration ? bsearch(&wanted, all.at, all.len, sizeof wanted, by_offset) : NULL;
        uint64_t line = e->has_loose_line ? 0 : declared && !e->line ? declared->line : e->line;
        entry fact = {.key = declared ? elf_mix(declared->key, e->key) : e->key,
                      .facts = elf_mix(elf_mix(e->facts, line), type_hash(all, e))};
        /* A template's static member has a value only once that has been instantiated. */
        bool may_lack_value = e->is_template && e->is_declaration;
        if (e->value && may_lack_value)
            VEC_PUSH(a, facts, (entry){.key = elf_mix(e->key, AT_CONST_VALUE), .facts = e->value});
        fact.facts = elf_mix(fact.facts, may_lack_value ? 0 : e->value);
        if (e->is_placed || declared || (e->is_named && !e->is_declaration))
            VEC_PUSH(a, facts, fact);
    }
    if (facts->len)
        qsort(facts->at, facts->len, sizeof(entry), by_key);
    return true;
}

/* Overloads and local variables share a key, so under each, one object may say more than the other,
 * but they may not each say what the other does not. */
bool dwarf_entries_agree(arena *a, const elf *x, const elf *y)
{
    entries facts[2] = {0};
    if (!read_facts(a, x, &facts[0]) || !read_facts(a, y, &facts[1]) ||
        !facts[0].len != !facts[1].len)
        return false;
    size_t at[2] = {0};
    const entry *lone[2] = {0}; /* the last that the other object lacks */
    for (const entry *last = NULL; at[0] < facts[0].len || at[1] < facts[1].len;) {
        int sign = at[0] == facts[0].len   ? 1
                   : at[1] == facts[1].len ? -1
                                           : by_key(&facts[0].at[at[0]], &facts[1].at[at[1]]);
        int side = sign > 0;
        const entry *e = &facts[side].at[at[side]++];
        if (sign && !(last && by_key(last, e) == 0))
            lone[side] = e;
        if (lone[0] && lone[1] && lone[0]->key == lone[1]->key)
            return false;
        last = e;
    }
    return true;
}
