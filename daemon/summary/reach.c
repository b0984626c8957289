/* The names in a unit's text lead to declarations, and those to further names. This closure is
 * taken over the imports as they were and as they are, together. The unit is unaffected if each
 * import has the same reached declarations on both sides, in the same order. */
#include "daemon/summary/reach.h"

#include "base/map.h"
#include "daemon/summary/keys.h"
#include "daemon/summary/names.h"

/* Links of a chain that are named. */
enum { CHAIN_LIMIT = 6 };

/* One summary of one import. */
typedef struct side {
    const summary *summary;
    uint32_t first; /* the node of its first declaration */
} side;

typedef struct node {
    const decl *decl;
    const summary *summary;
    uint32_t cause; /* the node that led to it, or 0 */
    bool is_reached, is_named;
    bool is_met; /* reached from the unit, before the graph was used for other searches */
} node;

/* The nodes that one name leads to. */
typedef struct bucket {
    uint32_t name; /* with the low bit set; 0 in a free slot */
    uint32_t first_link;
    uint32_t partition; /* the last of the unit's own that declares it, plus one; or 0 */
    bool is_narrowly_used, is_used, is_changed;
} bucket;

typedef struct link {
    uint32_t node, next;
} link;

typedef struct graph {
    arena *arena;
    node *nodes; /* the first is a blank, as is the first link */
    link *links;
    bucket *buckets;
    uint32_t *queue;
    uint32_t node_count, link_count, queued, done;
    size_t bucket_mask;
    uint32_t low, high; /* the nodes that can be reached */
} graph;

static bucket *find_bucket(const graph *g, uint32_t key)
{
    for (size_t i = key >> 1;; i++) {
        bucket *b = &g->buckets[i & g->bucket_mask];
        if (!b->name || b->name == (key | 1))
            return b;
    }
}

static side add_summary(graph *g, const summary *s)
{
    side added = {s, g->node_count};
    VEC_EACH (d, s->decls) {
        for (uint32_t i = 0; i < d->names.len; i++) {
            bucket *b = find_bucket(g, d->names.at[i]);
            b->name = d->names.at[i] | 1;
            g->links[g->link_count] = (link){g->node_count, b->first_link};
            b->first_link = g->link_count++;
        }
        g->nodes[g->node_count++] = (node){.decl = d, .summary = s};
    }
    return added;
}

static bool has_changed(const reach_import *import)
{
    return !digest_eq(import->before->digest, import->after->digest);
}

/* Fills `sides` with two for each import, before and after. */
static graph make_graph(arena *a, const reach_import *imports, size_t count, side *sides)
{
    size_t nodes = 1;
    size_t links = 1;
    for (size_t i = 0; i < count * 2; i++) {
        const summary *s = i % 2 ? imports[i / 2].after : imports[i / 2].before;
        if (i % 2 && !has_changed(&imports[i / 2]))
            continue;
        nodes += s->decls.len;
        VEC_EACH (d, s->decls)
            links += d->names.len;
    }
    size_t buckets = 16;
    while (buckets < links + links / 4)
        buckets *= 2;
    graph g = {.arena = a, .node_count = 1, .link_count = 1, .bucket_mask = buckets - 1};
    g.high = UINT32_MAX;
    g.nodes = NEW_ARRAY(a, node, nodes);
    g.queue = NEW_ARRAY(a, uint32_t, nodes);
    g.links = NEW_ARRAY(a, link, links);
    g.buckets = NEW_ARRAY(a, bucket, buckets);
    for (size_t i = 0; i < count; i++) {
        sides[i * 2] = add_summary(&g, imports[i].before);
        sides[i * 2 + 1] =
            has_changed(&imports[i]) ? add_summary(&g, imports[i].after) : sides[i * 2];
    }
    return g;
}

static void reach_node(graph *g, uint32_t index, uint32_t cause)
{
    node *n = &g->nodes[index];
    if (n->is_reached || index < g->low || index >= g->high)
        return;
    n->is_reached = true;
    n->cause = cause;
    g->queue[g->queued++] = index;
}

static void use_key(graph *g, uint32_t key, uint32_t cause)
{
    bucket *b = find_bucket(g, key);
    bool is_narrow = key & KEY_NARROW;
    if (!b->name || b->is_used || (is_narrow && b->is_narrowly_used))
        return;
    b->is_used = !is_narrow;
    b->is_narrowly_used = true;
    for (uint32_t l = b->first_link; l; l = g->links[l].next) {
        node *n = &g->nodes[g->links[l].node];
        if (is_narrow && !(n->decl->flags & DECL_SHARED))
            continue;
        n->is_named = true;
        reach_node(g, g->links[l].node, cause);
    }
}

static void use_keys(graph *g, key_list keys, uint32_t cause)
{
    for (uint32_t i = 0; i < keys.len; i++)
        use_key(g, keys.at[i], cause);
}

static void close_over(graph *g)
{
    while (g->done < g->queued) {
        uint32_t index = g->queue[g->done++];
        use_keys(g, g->nodes[index].decl->mentions, index);
    }
}

/* Whether the name in doubt is declared, and by no import as other than a type. */
static bool is_type_name(const graph *g, const side *sides, size_t count, uint32_t doubt)
{
    for (size_t i = 0; i < count; i++) {
        if (key_list_has(sides[i].summary->values, doubt & ~(uint32_t)DOUBT_IMPORTED))
            return false;
    }
    return !(doubt & DOUBT_IMPORTED) || find_bucket(g, doubt)->name;
}

static void use_implicit_names(graph *g)
{
    str rest = str_of(implicit_names);
    for (str name; str_next(&rest, ' ', &name);)
        use_key(g, name_hash(name), 0);
}

static void reach_unnamed(graph *g, const side *sides, size_t count)
{
    use_implicit_names(g);
    for (uint32_t i = 1; i < g->node_count; i++) {
        const decl *d = g->nodes[i].decl;
        if (d->flags & DECL_ALWAYS || (d->doubt && !is_type_name(g, sides, count, d->doubt)))
            reach_node(g, i, 0);
    }
    close_over(g);
}

static bool is_own_partition(key_list mentions, str name)
{
    str module;
    return str_has(name, S(":")) && str_next(&name, ':', &module) &&
           key_list_has(mentions, primary_key(module));
}

/* GCC merges the partitions into the primary interface unit's BMI, so there a name that two of them
 * declare can be an error without being used. */
static void reach_merged(graph *g, side s, uint32_t partition)
{
    VEC_EACH (d, s.summary->decls) {
        for (uint32_t n = 0; n < d->names.len && !(d->flags & DECL_SYSTEM); n++) {
            bucket *b = find_bucket(g, d->names.at[n]);
            if (b->partition && b->partition != partition + 1)
                use_key(g, d->names.at[n], 0);
            b->partition = partition + 1;
        }
    }
}

/* What a template finds in its unit's global fragment depends on what has not been discarded there
 * ([module.global.frag]), and so on every declaration that uses the fragment. */
static void reach_retainers(graph *g, side s)
{
    uint32_t end = s.first + (uint32_t)s.summary->decls.len;
    uint32_t cause = 0;
    for (uint32_t i = s.first; i < end && !cause; i++) {
        if (g->nodes[i].is_reached && g->nodes[i].decl->flags & DECL_DISCARDS)
            cause = i;
    }
    for (uint32_t i = s.first; i < end && cause; i++) {
        if (g->nodes[i].decl->flags & DECL_RETAINS)
            reach_node(g, i, cause);
    }
}

/* A variable that nothing names acts through its initializer alone, wherever it stands, unless its
 * position can go into something that it instantiates. */
static const decl *as_seen(arena *a, const node *n)
{
    if (n->is_named || n->decl->kind != KIND_VARIABLE || n->decl->flags & DECL_STATEFUL)
        return n->decl;
    decl *unplaced = arena_copy(a, n->decl, sizeof *n->decl);
    memset(unplaced->place, 0, sizeof unplaced->place);
    return unplaced;
}

static decl_list reached_decls(const graph *g, side s)
{
    decl_list list = {0};
    for (size_t i = 0; i < s.summary->decls.len; i++) {
        const node *n = &g->nodes[s.first + i];
        if (n->is_reached && !(n->decl->flags & DECL_SYSTEM))
            VEC_PUSH(g->arena, &list, as_seen(g->arena, n));
    }
    return list;
}

static uint32_t find_node(const graph *g, const side sides[2], const decl *d)
{
    for (int which = 1; which >= 0; which--) {
        for (uint32_t i = 0; i < sides[which].summary->decls.len; i++) {
            const node *n = &g->nodes[sides[which].first + i];
            if (n->is_reached && decl_same_text(n->decl, d))
                return sides[which].first + i;
        }
    }
    return 0;
}

/* How the unit comes to the node, as a phrase that follows a description of it. */
static str describe_chain(const graph *g, uint32_t index, uint32_t named_count)
{
    arena *a = g->arena;
    strs links = {0};
    uint32_t root = index;
    size_t length = 0;
    for (uint32_t i = g->nodes[index].cause; i; i = g->nodes[i].cause) {
        root = i;
        if (length++ < CHAIN_LIMIT || !g->nodes[i].cause)
            strs_push(a, &links, decl_describe(a, g->nodes[i].summary, g->nodes[i].decl));
        else if (length == CHAIN_LIMIT + 1)
            strs_push(a, &links, S("..."));
    }
    bool is_from_text = false;
    for (uint32_t i = 0; i < named_count; i++)
        is_from_text |= g->queue[i] == root;
    const char *end = is_from_text ? "this unit names" : "can act without being named";
    if (!links.len)
        return str_format(a, is_from_text ? "%s it" : "it %s", end);
    return str_format(a, "it is used by %.*s, which %s", SA(strs_join(a, links, S(", used by "))),
                      end);
}

static bool is_import_unaffected(const graph *g, const side sides[2], uint32_t named_count,
                                 str *why)
{
    const summary *before = sides[0].summary;
    const summary *after = sides[1].summary;
    str phrase = {0};
    const decl *first = decl_lists_differ(g->arena, before, reached_decls(g, sides[0]), after,
                                          reached_decls(g, sides[1]), &phrase);
    if (first) {
        str chain = describe_chain(g, find_node(g, sides, first), named_count);
        *why = str_format(g->arena, "%.*s; %.*s", SA(phrase), SA(chain));
        return false;
    }
    if (before->variable_sorts == after->variable_sorts)
        return true;
    *why =
        str_format(g->arena, "%.*s; that may decide whether the module has an initializer to call",
                   SA(summary_difference(g->arena, before, after)));
    return false;
}

static void start_again(graph *g, uint32_t low, uint32_t high)
{
    for (uint32_t i = 0; i < g->queued; i++)
        g->nodes[g->queue[i]].is_reached = false;
    for (size_t i = 0; i <= g->bucket_mask; i++)
        g->buckets[i].is_used = g->buckets[i].is_narrowly_used = false;
    g->queued = g->done = 0;
    g->low = low;
    g->high = high;
}

/* Covers the names of what the unit comes to, and the purview may keep of its global fragment. What
 * is declared elsewhere too meets that declaration only if it is kept. */
static uint64_t retained_names(graph *g, side s, key_list mentions)
{
    uint32_t end = s.first + (uint32_t)s.summary->decls.len;
    start_again(g, s.first, end);
    for (uint32_t i = s.first; i < end; i++) {
        if (g->nodes[i].decl->region != REGION_GLOBAL_FRAGMENT)
            reach_node(g, i, 0);
    }
    close_over(g);
    uint64_t sum = 0;
    for (uint32_t i = s.first; i < end; i++) {
        const decl *d = g->nodes[i].decl;
        bool is_retained = g->nodes[i].is_reached && d->region == REGION_GLOBAL_FRAGMENT;
        /* By name, nearly every unit reaches most of what system headers declare. */
        bool is_met =
            g->nodes[i].is_met && (!(d->flags & DECL_SYSTEM) || d->kind == KIND_NAMESPACE);
        for (uint32_t n = 0; n < d->names.len && is_retained; n++)
            sum += is_met || key_list_has(mentions, d->names.at[n]) ? d->names.at[n] : 0;
    }
    return sum;
}

/* Reaches the declarations of `s` whose text `other` does not have. */
static void reach_changes(graph *g, side s, side other)
{
    map texts = {.arena = g->arena};
    VEC_EACH (d, other.summary->decls)
        map_add(&texts, (str){(const char *)d->text, DECL_DIGEST_SIZE});
    for (uint32_t i = 0; i < s.summary->decls.len; i++) {
        const decl *d = &s.summary->decls.at[i];
        if (!map_get(&texts, (str){(const char *)d->text, DECL_DIGEST_SIZE}))
            reach_node(g, s.first + i, 0);
    }
}

/* Reaches each declaration that mentions a reached one, and so may have another meaning. */
static void reach_users(graph *g)
{
    for (uint32_t done = 0; done < g->queued;) {
        for (; done < g->queued; done++) {
            key_list names = g->nodes[g->queue[done]].decl->names;
            for (uint32_t n = 0; n < names.len; n++)
                find_bucket(g, names.at[n])->is_changed = true;
        }
        for (uint32_t i = 1; i < g->node_count; i++) {
            const decl *d = g->nodes[i].decl;
            for (uint32_t n = 0; n < d->mentions.len && !(d->flags & DECL_SYSTEM); n++) {
                if (find_bucket(g, d->mentions.at[n])->is_changed)
                    reach_node(g, i, 0);
            }
        }
    }
}

/* To specialize a template is an error once an import has instantiated it with those arguments, so
 * for a unit that does, a change counts if it, or a user of it, can lead to that template. */
static bool may_preempt(graph *g, const side sides[2], key_list specialized)
{
    start_again(g, 0, UINT32_MAX);
    reach_changes(g, sides[1], sides[0]);
    reach_changes(g, sides[0], sides[1]);
    reach_users(g);
    use_implicit_names(g);
    close_over(g);
    for (uint32_t i = 0; i < specialized.len; i++) {
        uint32_t key = specialized.at[i];
        if (key == ANY_TEMPLATE || find_bucket(g, key)->is_narrowly_used)
            return true;
    }
    return false;
}

/* The templates for which it matters to the unit whether an import has instantiated them. */
static key_list contested_templates(const graph *g, key_list specialized)
{
    VEC(uint32_t) keys = {0};
    for (uint32_t n = 0; n < specialized.len; n++)
        VEC_PUSH(g->arena, &keys, specialized.at[n]);
    for (uint32_t i = 0; i < g->queued; i++) {
        const decl *d = g->nodes[g->queue[i]].decl;
        for (uint32_t n = 0; n < d->names.len && d->flags & DECL_CLAIMED; n++)
            VEC_PUSH(g->arena, &keys, d->names.at[n]);
        /* Code can use an operator without any name. */
        if (d->flags & DECL_CLAIMED && d->kind == KIND_FUNCTION && d->flags & DECL_ALWAYS)
            VEC_PUSH(g->arena, &keys, ANY_TEMPLATE);
    }
    return (key_list){keys.at, (uint32_t)keys.len};
}

static bool decide(arena *a, unit_names names, const reach_import *imports, size_t count, str *why)
{
    side *sides = NEW_ARRAY(a, side, count * 2);
    graph g = make_graph(a, imports, count, sides);
    use_keys(&g, names.mentions, 0);
    uint32_t named_count = g.queued;
    close_over(&g);
    for (uint32_t i = 0; i < count * 2; i++) {
        if (is_own_partition(names.mentions, imports[i / 2].name))
            reach_merged(&g, sides[i], i / 2);
    }
    reach_unnamed(&g, sides, count * 2);
    for (size_t i = 0; i < count * 2; i++) {
        if (has_changed(&imports[i / 2]))
            reach_retainers(&g, sides[i]);
    }
    close_over(&g);
    for (size_t i = 0; i < count; i++) {
        if (has_changed(&imports[i]) && !is_import_unaffected(&g, &sides[i * 2], named_count, why))
            return false;
    }
    for (uint32_t i = 0; i < g.queued; i++)
        g.nodes[g.queue[i]].is_met = true;
    key_list contested = contested_templates(&g, names.specialized);
    for (size_t i = 0; i < count; i++) {
        const side *pair = &sides[i * 2];
        const char *risk = NULL;
        if (!has_changed(&imports[i]))
            continue;
        if (contested.len && may_preempt(&g, pair, contested))
            risk = "instantiate a template that this unit specializes or instantiates";
        else if (retained_names(&g, pair[0], names.mentions) !=
                 retained_names(&g, pair[1], names.mentions))
            risk = "decide whether something that this unit uses is kept of the global fragment";
        if (risk) {
            *why = str_format(a, "%.*s; that may %s",
                              SA(summary_difference(a, imports[i].before, imports[i].after)), risk);
            return false;
        }
    }
    return true;
}

bool reach_is_unaffected(arena *a, str names, const reach_import *imports, size_t count, str *why)
{
    arena scratch = {0};
    unit_names decoded = names_decode(&scratch, names);
    const reach_import *changed = NULL;
    for (size_t i = 0; i < count; i++) {
        decoded.sees_all |= imports[i].before->has_reflection || imports[i].after->has_reflection;
        if (!changed && has_changed(&imports[i]))
            changed = &imports[i];
    }
    str reason = {0};
    bool is_unaffected = !changed;
    if (changed && decoded.sees_all)
        reason = str_format(
            &scratch, "%.*s; with reflection, or without its names, a unit may see any change",
            SA(summary_difference(&scratch, changed->before, changed->after)));
    else if (changed)
        is_unaffected = decide(&scratch, decoded, imports, count, &reason);
    *why = str_copy(a, reason);
    arena_free(&scratch);
    return is_unaffected;
}
