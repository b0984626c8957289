/* Writes a seeded tree of modules, and prints its figures as `name value` lines.
 *
 *   generate SHAPE UNITS SEED FOLDER     0 UNITS stands for the shape's own number
 *
 * No unit includes a header. The program prints two numbers: the hub's `stamp`, a constant that
 * main.cpp compiles in, and what the lines added at `edit` have summed in `edits`. */
#include "base/buf.h"
#include "base/file.h"
#include "base/path.h"
#include "tests/bench/shape.h"

#include <stdio.h>
#include <stdlib.h>

enum { FEWEST_UNITS = 8, MOST_UNITS = 100000, FILES_IN_FOLDER = 50 };

static const shape shapes[] = {
    {"interfaces", 150, 10000, 3, 70, 15, 21, 13, false},
    {"implementations", 1830, 3000, 7, 700, 47, 31, 1019, true},
    {"large", 20000, 3000, 7, 700, 47, 31, 11137, true},
    {"skeleton", 20000, 1, 7, 700, 47, 31, 11137, true}, /* `large` with the least code */
};

typedef struct writer {
    const graph *graph;
    uint64_t state;
    buf text;
    size_t at;        /* the unit */
    size_t edit_line; /* in the hub */
} writer;

static size_t count_lines(str text)
{
    size_t count = 0;
    for (str line; str_next(&text, '\n', &line);)
        count++;
    return count;
}

static void add_call(writer *w)
{
    const node *n = &w->graph->nodes[w->at];
    if (!n->imports.len)
        return;
    size_t import = n->imports.at[draw_below(&w->state, n->imports.len)];
    buf_format(&w->text,
               "    m%zu::state other{total, 3};\n"
               "    total ^= m%zu::run(m%zu::blend(other.next(), seed));\n",
               import, import, import);
}

static void add_function(writer *w, const char *prefix, str name)
{
    size_t factor = 3 + draw_below(&w->state, 997);
    buf_format(&w->text,
               "// Folds the seed into a total, a round at a time. Even totals are scaled by %zu,\n"
               "// and odd ones are shifted, so that no two seeds stay close for long.\n"
               "%sunsigned %.*s(unsigned seed)\n{\n"
               "    unsigned total = seed;\n"
               "    for (unsigned round = 0; round < seed %% 8; ++round) {\n"
               "        if (total %% 2 == 0)\n"
               "            total = total * %zu + round;\n"
               "        else\n"
               "            total ^= total >> 3;\n"
               "    }\n",
               factor, prefix, SA(name), factor);
    add_call(w);
    buf_add(&w->text, S("    return total;\n}\n\n"));
}

static void add_class(writer *w, size_t number)
{
    buf_format(&w->text,
               "// A range of values with a weight, and the operations that its callers share.\n"
               "export struct range%zu {\n"
               "    unsigned first, last, weight;\n\n"
               "    unsigned length() const;\n"
               "    bool holds(unsigned value) const;\n"
               "    range%zu joined(const range%zu &other) const;\n"
               "};\n\n",
               number, number, number);
}

static void add_edited_function(writer *w)
{
    buf_add(&w->text, S("export inline constexpr unsigned stamp = 1;\n\n"
                        "export unsigned count_edits()\n{\n    unsigned edits = 0;\n"));
    w->edit_line = count_lines(buf_str(&w->text));
    buf_add(&w->text, S("    return edits;\n}\n\n"));
}

static void add_imports(writer *w, size_t first)
{
    const node *n = &w->graph->nodes[w->at];
    for (size_t i = first; i < n->imports.len; i++)
        buf_format(&w->text, "import m%zu;\n", n->imports.at[i]);
}

static void fill_interface(arena *a, writer *w, size_t size, bool with_code)
{
    for (size_t n = 0; w->text.len < size; n++) {
        if (with_code && n % 4)
            add_function(w, n % 2 ? "export " : "", str_format(a, "step%zu", w->text.len));
        else
            add_class(w, w->text.len);
    }
}

static void write_interface(arena *a, writer *w, size_t size)
{
    const graph *g = w->graph;
    bool with_code = !g->shape.separate || w->at + 1 >= g->shape.leaves;
    buf_format(&w->text, "export module m%zu;\n", w->at);
    add_imports(w, 0);
    buf_format(&w->text,
               "\nnamespace m%zu {\n\n"
               "export template <class T> T blend(T x, T y)\n{\n    return x * 31 + y;\n}\n\n"
               "export struct state {\n    unsigned value, step;\n\n"
               "    unsigned next() { return value += step; }\n};\n\n",
               w->at);
    fill_interface(a, w, size / 2, with_code);
    if (w->at == g->hub)
        add_edited_function(w);
    fill_interface(a, w, size - size / 16, with_code);
    if (with_code)
        add_function(w, "export ", S("run"));
    else
        buf_add(&w->text, S("export unsigned run(unsigned seed);\n\n"));
    buf_add(&w->text, S("}\n"));
}

static void write_leaf(arena *a, writer *w, size_t size)
{
    const graph *g = w->graph;
    size_t owner = g->shape.separate ? g->nodes[w->at].imports.at[0] : w->at;
    if (g->shape.separate)
        buf_format(&w->text, "module m%zu;\n", owner);
    add_imports(w, g->shape.separate);
    buf_format(&w->text, "\nnamespace m%zu {\n\n", owner);
    if (w->at - g->interfaces == owner)
        add_function(w, "", S("run"));
    while (w->text.len < size - size / 16)
        add_function(w, "", str_format(a, "step%zu_%zu", w->at, w->text.len));
    buf_add(&w->text, S("}\n"));
}

static void write_main(writer *w)
{
    add_imports(w, 0);
    buf_format(&w->text,
               "\nextern \"C\" int printf(const char *, ...);\n\nint main()\n{\n"
               "    printf(\"%%u %%u\\n\", m%zu::stamp, m%zu::count_edits());\n}\n",
               w->graph->hub, w->graph->hub);
}

static str path_of(arena *a, const graph *g, size_t at)
{
    if (at + 1 == g->shape.units)
        return S("main.cpp");
    return str_format(a, "d%zu/m%zu.%s", at / FILES_IN_FOLDER, at,
                      at < g->interfaces ? "cppm" : "cpp");
}

static void print_figures(arena *a, const writer *w, size_t *sizes)
{
    const graph *g = w->graph;
    size_t units = g->shape.units;
    size_t *direct = NEW_ARRAY(a, size_t, units);
    size_t *transitive = NEW_ARRAY(a, size_t, units);
    bool *imported = NEW_ARRAY(a, bool, units);
    size_t depth = 0;
    size_t leaves = units;
    for (size_t at = 0; at < units; at++) {
        const node *n = &g->nodes[at];
        direct[at] = n->imports.len;
        transitive[at] = n->transitive;
        depth = n->depth > depth ? n->depth : depth;
        VEC_EACH (import, n->imports) {
            leaves -= !imported[*import];
            imported[*import] = true;
        }
    }
    printf("units %zu\nbytes %zu\n", units, median_of(sizes, units));
    printf("direct %zu\n", median_of(direct, units));
    printf("most_direct %zu\ntransitive %zu\n", direct[units - 1], median_of(transitive, units));
    printf("depth %zu\nnever_imported %zu\n", depth, leaves);
    printf("hub_dependents %zu\n", g->nodes[g->hub].dependents);
    printf("edit %s:%zu\n", path_of(a, g, g->hub).ptr, w->edit_line);
}

static bool write_tree(arena *a, const graph *g, uint64_t seed, str folder, error *err)
{
    writer w = {.graph = g, .state = seed};
    size_t *sizes = NEW_ARRAY(a, size_t, g->shape.units);
    bool ok = true;
    for (; ok && w.at < g->shape.units; w.at++) {
        size_t size = draw_around(&w.state, (double)g->shape.bytes);
        w.text.len = 0;
        if (w.at < g->interfaces)
            write_interface(a, &w, size);
        else if (w.at + 1 < g->shape.units)
            write_leaf(a, &w, size);
        else
            write_main(&w);
        sizes[w.at] = w.text.len;
        ok = file_write(path_join(a, folder, path_of(a, g, w.at)), buf_str(&w.text), 0644, err);
    }
    buf_free(&w.text);
    if (ok)
        print_figures(a, &w, sizes);
    return ok;
}

int main(int argc, char **argv)
{
    const shape *s = NULL;
    for (size_t i = 0; argc == 5 && i < COUNT_OF(shapes); i++)
        s = strcmp(argv[1], shapes[i].name) == 0 ? &shapes[i] : s;
    uint64_t units;
    uint64_t seed;
    if (!s || !str_to_u64(str_of(argv[2]), &units) || !str_to_u64(str_of(argv[3]), &seed) ||
        units > MOST_UNITS || (units && units < FEWEST_UNITS)) {
        (void)fprintf(
            stderr,
            "usage: generate interfaces|implementations|large|skeleton UNITS SEED FOLDER\n"
            "UNITS is from %d to %d, or 0 for the shape's own\n",
            FEWEST_UNITS, MOST_UNITS);
        return 2;
    }
    arena a = {0};
    error err = {.arena = &a};
    graph g = shape_draw(&a, units ? shape_resize(*s, units) : *s, seed);
    bool ok = write_tree(&a, &g, seed, str_of(argv[4]), &err);
    if (!ok)
        (void)fprintf(stderr, "generate: %.*s\n", SA(err.message));
    arena_free(&a);
    return !ok;
}
