/* The declarations of a unit, as ranges of tokens. The splitter knows no types and looks up no
 * names. A declaration whose shape it does not recognize becomes one item of KIND_UNKNOWN. */
#ifndef DAEMON_SUMMARY_OUTLINE_H
#define DAEMON_SUMMARY_OUTLINE_H

#include "daemon/summary/model.h"
#include "daemon/summary/tokens.h"

/* Namespaces, blocks and classes nested deeper than this are kept whole. */
enum { NESTING_LIMIT = 64 };

/* Of those in marks.h. */
typedef uint32_t mark_set;

/* A namespace, or a block within one. */
typedef struct scope {
    str name;        /* with those around it, each followed by :: */
    digest identity; /* of all that its head and those around it say */
    /* What leads to every opening of its namespace, and of the one around that; 0 if global. */
    uint32_t key, outer_key;
    bool is_exported, is_unnamed, is_inline;
    bool is_global;  /* within a linkage specification, so attached to the global module */
    bool is_library; /* within std, or a namespace with a reserved name */
} scope;

/* How much a declaration can do to a unit that comes to none of its names. */
typedef enum effect {
    EFFECT_ANY,     /* the unit may use it all the same */
    EFFECT_UNASKED, /* it may run code at start-up, or instantiate something that shows */
    EFFECT_NONE,
} effect;

typedef struct item {
    uint32_t begin, end;
    uint32_t body;             /* of a function, where its definition starts; of a class, its { */
    uint32_t parameters;       /* the ( of a function, or of what may be an initializer */
    uint32_t name_at;          /* the token of its name, of its ~ or of `operator`; or 0 */
    uint32_t name;             /* a word; for an operator, the one after the keyword */
    uint32_t qualifier;        /* the word before the :: of a qualified name */
    uint32_t doubt;            /* of a function that may be a variable: see parameters_doubt */
    uint32_t owner;            /* the item of the class that it is a member of, or 0 */
    uint32_t next;             /* the first item that is not within it */
    uint32_t names, names_end; /* in outline.names: the words that it declares, or may */
    const scope *scope;
    decl_kind kind;
    decl_region region;
    /* What its tokens say. */
    bool is_exported : 1, is_templated : 1, is_specialization : 1, is_qualified : 1;
    bool is_generic : 1; /* it, or a class around it, has template parameters that are left open */
    bool is_instantiation : 1, is_typedef : 1;
    bool is_inline : 1, is_constexpr : 1, is_static : 1, is_extern : 1, is_friend : 1;
    bool is_operator : 1, is_constructor : 1; /* a destructor is both */
    bool is_deduced : 1, is_noexcept : 1, is_const : 1;
    bool is_defined : 1;           /* has a body or an initializer, or is defaulted or deleted */
    bool is_surely_function : 1;   /* where `parameters` might else be an initializer */
    bool has_odd_attribute : 1;    /* one that may show callers the body */
    bool has_active_attribute : 1; /* and may act though nobody uses the item */
    bool has_odd_code : 1;         /* a block that may redeclare something from outside it */
    bool has_declarators : 1;      /* more than one, or any object after a type's definition */
    bool is_unnamed : 1;           /* a class or enumeration with no name of its own */
    bool has_unnamed_type : 1, is_global : 1, is_system : 1;
    /* What is made of it. */
    effect effect : 2;
    bool is_hook : 1;       /* a template of a system header or an import may use it */
    bool is_internal : 1;   /* importers reach it only through another declaration */
    bool is_exposed : 1;    /* and some declaration may lead them to it */
    bool is_dropped : 1;    /* its body is left out */
    bool is_omitted : 1;    /* all of it is left out */
    bool is_positional : 1; /* its lines and columns count */
    bool is_floating : 1;   /* but only because flags emit them */
    uint8_t sights;         /* that show its positions, where those float or do not count */
    mark_set marks;         /* of the words in its kept tokens */
} item;

typedef struct outline {
    arena *arena;
    const tokens *tokens;
    VEC(item) items; /* in order, each class before its members; the first is a blank */
    VEC(uint32_t) names;
    bool is_module;
} outline;

outline outline_make(arena *a, const tokens *t);

/* For the splitter's own files: reads the declaration at `it->begin` into `it`, and its members
 * into further items. False if it has no known shape. */
bool outline_read_declaration(outline *o, uint32_t index, int depth);
/* Notes in `it` what the attribute at `i`, if there is one, may do. */
void outline_note_attribute(const tokens *t, item *it, uint32_t i, bool is_in_code);
/* Adds the members of the class whose { is at `brace`. */
void outline_read_members(outline *o, uint32_t owner, uint32_t brace, int depth);

/* A key that no name has, and that is never 0. */
static inline uint32_t namespace_key(str name)
{
    return ~name_hash(name) << 2 | 2;
}

/* Whether it is from a system header in the global fragment. */
static inline bool is_foreign(const item *it)
{
    return it->is_system && it->region == REGION_GLOBAL_FRAGMENT;
}

/* Whether it may declare, or add to, something that does not belong to its own module. */
static inline bool is_shared(const item *it)
{
    return it->is_global || it->is_specialization || it->qualifier == W_STD ||
           it->scope->is_library || it->kind == KIND_GUIDE;
}

/* The tokens that may name the enumerators between the braces at `brace`. */
#define ENUMERATOR_EACH(i, t, brace)                                                               \
    for (uint32_t(i) = (brace) + 1; !closes_at(t, i); (i) = next_enumerator(t, i))
uint32_t next_enumerator(const tokens *t, uint32_t i);

/* The loop must not add items. */
#define ITEM_EACH(it, o)                                                                           \
    for (item * (it) = (o)->items.at + 1; (it) < (o)->items.at + (o)->items.len; (it)++)
#define TOP_ITEM_EACH(it, o)                                                                       \
    for (item * (it) = (o)->items.at + 1; (it) < (o)->items.at + (o)->items.len;                   \
         (it) = (o)->items.at + (it)->next)
/* The item itself, and all those within it. */
#define PART_EACH(part, o, it)                                                                     \
    for (item * (part) = (it); (part) < (o)->items.at + (it)->next; (part)++)

#endif
