#include "daemon/scan/declaration.h"

#include "daemon/scan/expand.h"

static pp_tokens tokens_after(pp_tokens tokens, size_t count)
{
    return count < tokens.len ? (pp_tokens){tokens.at + count, tokens.len - count, 0}
                              : (pp_tokens){0};
}

static bool is_at(pp_tokens tokens, size_t at, const char *text)
{
    return at < tokens.len && scan_token_is(tokens.at[at], text);
}

bool scan_declaration_ends(pp_tokens tokens)
{
    for (size_t i = 0; i < tokens.len; i++) {
        if (is_at(tokens, i, ";"))
            return i + 1 == tokens.len &&
                   (!i || (is_at(tokens, 0, "[") && is_at(tokens, i - 1, "]")));
    }
    return false;
}

/* Moves past names joined by dots. False if there are none, or one is lacking. */
static bool take_dotted(pp_tokens tokens, size_t *at)
{
    for (; *at < tokens.len && tokens.at[*at].kind == PP_NAME; *at += 2) {
        if (!is_at(tokens, *at + 1, ".")) {
            ++*at;
            return true;
        }
    }
    return false;
}

static str join_tokens(arena *a, pp_tokens tokens, size_t count)
{
    size_t len = 0;
    for (size_t i = 0; i < count; i++)
        len += tokens.at[i].text.len;
    char *text = arena_bytes(a, len + 1);
    char *end = text;
    for (size_t i = 0; i < count; i++)
        end = mempcpy(end, tokens.at[i].text.ptr, tokens.at[i].text.len);
    *end = '\0';
    return (str){text, len};
}

bool scan_module_name(arena *a, pp_tokens tokens, bool is_import, module_name *parsed)
{
    *parsed = (module_name){0};
    bool angled;
    size_t at = is_import ? scan_expanded_header(a, tokens, &parsed->name, &angled) : 0;
    if (at) {
        parsed->kind = angled ? IMPORT_ANGLE : IMPORT_QUOTE;
        parsed->name = str_copy(a, parsed->name);
        return scan_declaration_ends(tokens_after(tokens, at));
    }
    if (!is_import && is_at(tokens, 0, ";"))
        return tokens.len == 1;
    if (!is_at(tokens, 0, ":") && !take_dotted(tokens, &at))
        return false;
    if (is_at(tokens, at, ":")) {
        at++;
        if (!take_dotted(tokens, &at))
            return false;
    }
    parsed->name = join_tokens(a, tokens, at);
    return scan_declaration_ends(tokens_after(tokens, at));
}

static void name_unit(arena *a, unit *u, str name, bool exported, scan_position at)
{
    u->name = name;
    u->line = at.line;
    u->column = at.column;
    if (str_has(name, S(":")))
        u->kind = exported ? UNIT_INTERFACE_PARTITION : UNIT_IMPLEMENTATION_PARTITION;
    else
        u->kind = exported ? UNIT_INTERFACE : UNIT_IMPLEMENTATION;
    VEC_EACH (import, u->imports)
        import->in_global_fragment = true;
    if (u->kind == UNIT_IMPLEMENTATION)
        VEC_PUSH(
            a, &u->imports,
            (unit_import){.name = name, .line = at.line, .column = at.column, .implicit = true});
}

void scan_unit_declare(arena *a, unit *u, str name, bool exported, scan_position at)
{
    bool declared = u->kind != UNIT_PLAIN;
    if (!name.len)
        u->has_global_fragment |= !declared;
    else if (str_is(name, ":private") && declared && !u->private_fragment_line)
        u->private_fragment_line = at.line;
    else if (name.ptr[0] != ':' && !declared)
        name_unit(a, u, name, exported, at);
}

void scan_unit_import(arena *a, unit *u, unit_import import)
{
    if (import.kind == IMPORT_NAMED && str_starts(import.name, S(":"))) {
        if (u->kind == UNIT_PLAIN)
            return;
        import.name = str_concat(a, unit_module_of(u->name), import.name);
    }
    VEC_PUSH(a, &u->imports, import);
}
