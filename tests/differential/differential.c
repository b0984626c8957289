/* Checks the splitter against Clang's AST, for any source. docs/skipping.md has the method.
 *
 *   differential [-v] [-b FAULT] CLANG FLAG... SOURCE
 *
 * It exits with 1 if they disagree on the unsafe side, and with 2 if the source does not compile.
 * -v lists the declarations of unknown shape. -b breaks the splitter's account on purpose, in its
 * `extent`, `names`, `values`, `plain`, `inert` or `stateless`, to show that each check can fail.
 */
#include "base/file.h"
#include "base/shell.h"
#include "daemon/summary/cursor.h"
#include "daemon/summary/inert.h"
#include "daemon/summary/judge.h"
#include "tests/differential/checks.h"

#include <stdlib.h>
#include <unistd.h>

static bool run(arena *a, strs command, str more, str path, ast *dump)
{
    str line =
        str_format(a, "%.*s -w -Qunused-arguments %.*s", SA(shell_join(a, command)), SA(more));
    FILE *output = popen(str_c(a, line), "r");
    if (output && dump)
        *dump = ast_read(a, output, path);
    return output && pclose(output) == 0 && (!dump || dump->root);
}

static const ast_place *find_offsets(arena *a, const tokens *t, str text)
{
    ast_place *offsets = NEW_ARRAY(a, ast_place, t->end + 1);
    cursor c = cursor_start(text);
    uint32_t i = TOKEN_MARGIN;
    for (piece p; cursor_next(&c, &p);) {
        if (!p.is_directive)
            offsets[i++] = (ast_place)(p.text.ptr - text.ptr) + 1;
    }
    return offsets;
}

/* The AST does not show what an instantiation may do. So the splitter judges as if none did
 * anything, which only adds to what it claims. */
static account judge(arena *a, marks *m)
{
    const outline *o = m->outline;
    survey_names(m);
    for (size_t w = 0; w < o->tokens->words.len; w++)
        m->of[w] &= ~(mark_set)(MARK_STATEFUL | MARK_SEEKS);
    m->traits = 0;
    judge_bodies(m, (summary_options){0}, !o->is_module);
    decl *decls = NEW_ARRAY(a, decl, o->items.len);
    key_maker keys = keys_start(a, m);
    bool *is_stateful = NEW_ARRAY(a, bool, o->items.len);
    TOP_ITEM_EACH (it, o) {
        keys_describe(&keys, it, &decls[it - o->items.at]);
        PART_EACH (part, o, it)
            is_stateful[it - o->items.at] |= part->is_generic && !instantiates_quietly(m, part);
    }
    return (account){.marks = m, .is_stateful = is_stateful, .decls = decls};
}

static void break_account(arena *a, account *ours, str fault)
{
    const outline *o = ours->marks->outline;
    size_t word_count = o->tokens->words.len;
    if (str_is(fault, "names"))
        ours->decls = NEW_ARRAY(a, decl, o->items.len);
    if (str_is(fault, "stateless"))
        ours->is_stateful = NEW_ARRAY(a, bool, o->items.len);
    for (size_t w = 0; w < word_count && str_is(fault, "values"); w++)
        ours->marks->of[w] &= ~(mark_set)MARK_VALUE;
    ITEM_EACH (it, o) {
        it->end -= str_is(fault, "extent") && it->kind == KIND_FUNCTION && it->body;
        it->is_dropped |= str_is(fault, "plain") && it->kind == KIND_FUNCTION && it->is_deduced;
        it->effect = str_is(fault, "inert") ? EFFECT_NONE : it->effect;
    }
}

static bool has_plain_body(const outline *o)
{
    ITEM_EACH (it, o) {
        if (it->is_dropped)
            return true;
    }
    return false;
}

/* `path` holds the preprocessed text, so that Clang's offsets are those of the splitter's tokens.
 */
static int check_text(arena *a, strs command, str path, str text, str fault, bool is_verbose)
{
    tokens t = tokens_read(a, text, path);
    /* All text is judged as the project's own would be, since more is claimed of that. */
    VEC_EACH (from, t.inclusions)
        from->is_system = false;
    outline o = outline_make(a, &t);
    ITEM_EACH (it, &o)
        ((scope *)it->scope)->is_library = false;
    marks m = marks_start(&o, NULL, 0);
    account ours = judge(a, &m);
    ours.offsets = find_offsets(a, &t, text);
    break_account(a, &ours, fault);

    str dump =
        str_format(a, "-fsyntax-only -Xclang -ast-dump=json -x c++-cpp-output %.*s", SA(path));
    str skim = str_concat(a, dump, S(" -Xclang -skip-function-bodies"));
    ast full = {0};
    ast skimmed = {0};
    int status = 2;
    if (run(a, command, dump, path, &full) &&
        (!has_plain_body(&o) || run(a, command, skim, path, &skimmed))) {
        tally n = compare(a, &ours, &full, &skimmed, is_verbose);
        printf("declarations: %zu\nunread: %zu\nnames: %zu\nplain bodies: %zu\ninert: %zu\n"
               "stateless templates: %zu\nunsafe: %zu\n",
               n.declarations, n.unread, n.names, n.plain, n.inert, n.stateless, n.unsafe);
        status = n.unsafe != 0;
    }
    tokens_free(&t);
    return status;
}

int main(int argc, char **argv)
{
    arena a = {0};
    str fault = S("");
    bool is_verbose = false;
    for (int option; (option = getopt(argc, argv, "+vb:")) != -1;) {
        is_verbose |= option == 'v';
        fault = option == 'b' ? str_of(optarg) : fault;
        optind = option == '?' ? argc : optind;
    }
    char path[] = "/tmp/differential-XXXXXX";
    int fd = argc - optind < 2 ? -1 : mkstemp(path);
    if (fd < 0) {
        fputs("usage: differential [-v] [-b FAULT] CLANG FLAG... SOURCE\n", stderr);
        return 2;
    }
    close(fd);
    strs command = {0};
    for (int i = optind; i < argc; i++)
        strs_push(&a, &command, str_of(argv[i]));
    str text = {0};
    error err = {0};
    int status = 2;
    if (run(&a, command, str_format(&a, "-E -o %s", path), S(""), NULL) &&
        file_read(&a, str_of(path), &text, &err)) {
        command.len--;
        status = check_text(&a, command, str_of(path), text, fault, is_verbose);
    }
    unlink(path);
    arena_free(&a);
    return status;
}
