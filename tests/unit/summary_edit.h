/* Summaries of a text before and after an edit, for the tests of the summary and of reach.
 * A text stands for both a source and its preprocessed form. In it, `<<<old|||new>>>` is an edit.
 */
#ifndef TESTS_UNIT_SUMMARY_EDIT_H
#define TESTS_UNIT_SUMMARY_EDIT_H

#include "tests/unit/check.h"

#include "daemon/summary/summary.h"

#define MODULE "export module a;\n"
/* A global fragment that includes one header of the project's own, or one of the system's. */
#define FRAGMENT(header) "module;\n# 1 \"n.h\" 1\n" header "\n# 3 \"a.cppm\" 2\n" MODULE
#define SYSTEM_FRAGMENT(header) "module;\n# 1 \"/s.h\" 1 3\n" header "\n# 3 \"a.cppm\" 2\n" MODULE

static const summary_options as_clang = {.ignores_throwing = true, .places_first_only = true};
static const summary_options as_gcc = {.plain_type_names = true};

static inline str edit_side(arena *a, const char *text, bool is_after)
{
    buf out = {0};
    str rest = str_of(text);
    for (size_t open; (open = str_find(rest, S("<<<"))) != STR_NONE;) {
        buf_add(&out, str_head(rest, open));
        rest = str_tail(rest, open + 3);
        size_t bars = str_find(rest, S("|||"));
        size_t close = str_find(rest, S(">>>"));
        assert_true(bars < close && close != STR_NONE);
        buf_add(&out, is_after ? str_tail(str_head(rest, close), bars + 3) : str_head(rest, bars));
        rest = str_tail(rest, close + 3);
    }
    buf_add(&out, rest);
    return buf_finish(&out, a);
}

static inline bool read_own_text(void *context, arena *a, str path, str *bytes)
{
    (void)a;
    *bytes = *(const str *)context;
    return str_is(path, "a.cppm");
}

/* The summary as it comes back from the store. `import` may be NULL. */
static inline const summary *summarize_file(arena *a, str text, str file, summary_options options,
                                            const summary *import)
{
    str traits = import ? summary_traits(import) : S("");
    summary_input input = {.text = text,
                           .source = S("a.cppm"),
                           .options = options,
                           .import_traits = &traits,
                           .import_count = import != NULL,
                           .read = read_own_text,
                           .context = &file};
    buf bytes = {0};
    summary_encode(&bytes, summary_make(a, &input));
    const summary *decoded = summary_decode(a, buf_finish(&bytes, a));
    assert_non_null(decoded);
    return decoded;
}

static inline const summary *summarize(arena *a, str text, summary_options options,
                                       const summary *import)
{
    return summarize_file(a, text, text, options, import);
}

/* Fails, showing the text, unless `actual` is `expected`. */
static inline void assert_verdict(const char *text, bool actual, bool expected)
{
    assert_string_equal(actual == expected ? "" : text, "");
}

/* Each edit of the NULL-ended list keeps the digest, or else each changes it. */
static inline void assert_edits(arena *a, bool keeps, summary_options options,
                                const summary *import, const char *const *edits)
{
    for (; *edits; edits++) {
        const summary *before = summarize(a, edit_side(a, *edits, false), options, import);
        const summary *after = summarize(a, edit_side(a, *edits, true), options, import);
        assert_verdict(*edits, digest_eq(summary_digest(before), summary_digest(after)), keeps);
        assert_verdict(*edits, summary_difference(a, before, after).len == 0, keeps);
    }
}

#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})
#define KEEPS(options, ...) assert_edits(a, true, options, NULL, LIST(__VA_ARGS__))
#define CHANGES(options, ...) assert_edits(a, false, options, NULL, LIST(__VA_ARGS__))

#endif
