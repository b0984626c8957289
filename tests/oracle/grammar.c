#include "tests/oracle/grammar.h"

#include "tests/oracle/snapshot.h"

#include <ctype.h>

strs grammar_split(arena *a, str *text)
{
    strs parts = {0};
    size_t start = 1;
    for (size_t i = 0, depth = 0; i < text->len; i++) {
        char c = text->ptr[i];
        depth += c == '(' || c == '[';
        depth -= c == ')' || c == ']';
        if (depth && (depth > 1 || c != '|'))
            continue;
        strs_push(a, &parts, str_tail(str_head(*text, i), start));
        start = i + 1;
        if (!depth) {
            *text = str_tail(*text, start);
            return parts;
        }
    }
    give_up("a bracket in the grammar is not closed: %.*s", SA(*text));
}

static rule *read_heading(arena *a, str line)
{
    rule *r = NEW(a, rule);
    r->name = str_head(str_head(line, line.len - 1), str_find(line, S("(")));
    str rest = str_tail(line, r->name.len);
    if (str_starts(rest, S("(")))
        r->parameters = grammar_split(a, &rest);
    if (!str_is(rest, ":"))
        give_up("this is not the heading of a rule: %.*s", SA(line));
    return r;
}

static alternative read_alternative(arena *a, str line)
{
    alternative alt = {.text = line};
    str word = {0};
    if (!str_next(&alt.text, ' ', &word) || !str_to_u64(word, &alt.weight))
        give_up("an alternative must start with its weight: %.*s", SA(line));
    while (str_skip(&alt.text, S("?")) && str_next(&alt.text, ' ', &word))
        strs_push(a, &alt.guards, word);
    return alt;
}

static void read_rules(grammar *g, arena *a, str text)
{
    rule *r = NULL;
    for (str line; str_next(&text, '\n', &line);) {
        if (!line.len || line.ptr[0] == '#')
            continue;
        if (isalpha((unsigned char)line.ptr[0])) {
            r = read_heading(a, line);
            if (map_get(&g->rules, r->name))
                give_up("the grammar has two rules named %.*s", SA(r->name));
            map_put(&g->rules, r->name, r);
        } else if (r && r->alternatives.len && str_skip(&line, S("    "))) {
            str *last = &r->alternatives.at[r->alternatives.len - 1].text;
            *last = str_ends(*last, S("\\")) ? str_concat(a, str_head(*last, last->len - 1), line)
                                             : str_format(a, "%.*s\n%.*s", SA(*last), SA(line));
        } else if (r) {
            VEC_PUSH(a, &r->alternatives, read_alternative(a, str_trim(line)));
        } else {
            give_up("this line of the grammar is in no rule: %.*s", SA(line));
        }
    }
}

grammar grammar_read(arena *a, str dir, str macros)
{
    grammar g = {.rules.arena = a, .macros.arena = a};
    snapshot files = snapshot_load(a, dir, S(".txt"));
    VEC_EACH (file, files)
        read_rules(&g, a, file->text);
    for (str line, name; str_next(&macros, '\n', &line);) {
        if (str_skip(&line, S("#define ")) && str_next(&line, ' ', &name))
            map_put(&g.macros, name, arena_copy(a, &line, sizeof line));
    }
    return g;
}
