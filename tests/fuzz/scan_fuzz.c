/* The input is a tree, as tests/unit/scan_tree.h has it. Every entry of the scanner gets it. */
#include "daemon/scan/rules.h"
#include "daemon/scan/skip.h"
#include "tests/unit/scan_tree.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void check_skipping(str text)
{
    const char *end = text.ptr + text.len;
    for (const char *p = text.ptr; p < end; p++) {
        const char *stop = scan_skip(p, end);
        require(stop == scan_skip_scalar(p, end));
        p = stop - (stop == end);
    }
}

/* What the context learnt from the first scan must not change the second. */
static void check_scan(arena *a, scan_context *c)
{
    scan_result first, second;
    error err = {.arena = a};
    bool ok = scan_unit(c, a, S("main.cpp"), &first, &err);
    require(ok || err.message.len);
    require(ok == scan_unit(c, a, S("main.cpp"), &second, NULL));
    require(str_eq(first.doubt, second.doubt));
    require(str_eq(describe_unit(a, &first.unit), describe_unit(a, &second.unit)));
    require(!first.missing.len || first.doubt.len);
}

static void check_rules(arena *a, scan_context *c)
{
    findings found = {0};
    scan_check_rules(c, a, S("main.cpp"), RULES_SOURCE, &found, NULL);
    VEC_EACH (f, found)
        require(f->at.line && f->at.column && f->message.len);
}

static void check_lookups(arena *a, memory_tree *t)
{
    strs read = {0};
    MAP_EACH (entry, &t->files)
        strs_push(a, &read, entry->key);
    scan_lookups lookups;
    scan_find_lookups(t->context, a, S("main.cpp"), read, &lookups);
    VEC_EACH (path, lookups.no_file)
        require(!memory_is_file(t, path_join(a, t->config.cwd, *path)));
    VEC_EACH (path, lookups.present)
        require(memory_is_file(t, path_join(a, t->config.cwd, *path)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    arena a = {0};
    str text = {(const char *)data, size};
    memory_tree *t = memory_open(&a, text);
    scan_context *c = memory_context(t);
    check_skipping(text);
    check_scan(&a, c);
    check_rules(&a, c);
    check_lookups(&a, t);
    scan_provided_names(t->scanner, &a, S("/w/main.cpp"));
    unit u;
    scan_preprocessed(c, &a, S("main.cpp"), text, &u);
    memory_close(t);
    arena_free(&a);
    return 0;
}
