/* Makes a file's directive list. The lexer does not walk tokens or lines. It jumps from one
 * possible comment, literal, directive or keyword to the next, and looks back from there to learn
 * whether it stands first on its line. */
#include "daemon/scan/draft.h"
#include "daemon/scan/scope.h"
#include "daemon/scan/skip.h"
#include "daemon/scan/token.h"

/* How far to look for the shape of a construct. It keeps the cost linear. */
enum { LOOKAHEAD = 512, LOOKBACK = 8 };

/* White space and comments between two tokens. */
typedef struct gap {
    const char *start, *end;
    bool breaks_line; /* true at the start of the file too */
} gap;

typedef struct lexer {
    scan_draft draft;
    const char *begin, *end;
    const char *floor; /* no token reaches back past this */
    gap comments[2];   /* the latest gaps that end in a comment, newest first */
    buf line;          /* the directive being read */
    scan_scope scope;
    bool preprocessed;
} lexer;

static const struct {
    const char *name;
    directive_kind kind;
} directive_names[] = {
    {"define", DIRECTIVE_DEFINE},       {"endif", DIRECTIVE_ENDIF},
    {"include", DIRECTIVE_INCLUDE},     {"if", DIRECTIVE_IF},
    {"ifdef", DIRECTIVE_IFDEF},         {"ifndef", DIRECTIVE_IFNDEF},
    {"else", DIRECTIVE_ELSE},           {"elif", DIRECTIVE_ELIF},
    {"undef", DIRECTIVE_UNDEF},         {"elifdef", DIRECTIVE_ELIFDEF},
    {"elifndef", DIRECTIVE_ELIFNDEF},   {"include_next", DIRECTIVE_INCLUDE_NEXT},
    {"import", DIRECTIVE_INCLUDE_ONCE},
};

static str between(const char *start, const char *end)
{
    return (str){start, (size_t)(end - start)};
}

static gap gap_before(const lexer *x, const char *p)
{
    gap g = {p, p, false};
    for (; g.start > x->begin; g.start--) {
        for (size_t i = 0; i < COUNT_OF(x->comments); i++) {
            if (g.start == x->comments[i].end)
                return (gap){x->comments[i].start, p, g.breaks_line || x->comments[i].breaks_line};
        }
        if (g.start[-1] == '\n')
            g.breaks_line = true;
        else if (!scan_is_blank(g.start[-1]))
            return g;
    }
    g.breaks_line = true;
    return g;
}

/* The name characters that end at `p`. */
static str word_before(const char *floor, const char *p)
{
    const char *start = p;
    while (start > floor && scan_is_name_char(start[-1]))
        start--;
    return between(start, p);
}

static str word_at(const char *p, const char *end)
{
    const char *after = p;
    while (after < end && scan_is_name_char(*after))
        after++;
    return between(p, after);
}

/* The end of the literal whose quote is at `p`, or of the number that has a separator there. */
static const char *literal_end(const lexer *x, const char *p)
{
    if (*p == '"') {
        bool raw = p > x->floor && p[-1] == 'R' && scan_is_raw_prefix(word_before(x->floor, p));
        const char *end = raw ? scan_raw_end(p, x->end, &x->draft.source) : NULL;
        return end ? end : scan_quoted_end(p, x->end);
    }
    const char *start = p;
    while (start > x->floor && (scan_is_name_char(start[-1]) || start[-1] == '.'))
        start--;
    start += *start == '.';
    const char *end = scan_is_digit(*start) ? scan_number_end(start, x->end) : p;
    return end > p ? end : scan_quoted_end(p, x->end);
}

/* X, for text that goes on ("X") or (\"X\"). */
static str pragma_operand(str rest)
{
    rest = str_head(rest, LOOKAHEAD);
    if (!scan_token_take(&rest, "("))
        return S("");
    rest = str_trim(rest);
    str_skip(&rest, S("\\"));
    if (!str_skip(&rest, S("\"")))
        return S("");
    str name = word_at(rest.ptr, rest.ptr + rest.len);
    rest = str_tail(rest, name.len);
    return str_starts(rest, S("\"")) || str_starts(rest, S("\\\"")) ? name : S("");
}

/* Whether what follows `import` or `module` has the shape of a declaration. */
static bool looks_declared(str rest)
{
    rest = str_head(rest, LOOKAHEAD);
    pp_token t = scan_token_peek(rest);
    rest = between(t.text.ptr, rest.ptr + rest.len);
    str name;
    bool angled;
    if (!scan_token_take_header(&rest, &name, &angled)) {
        scan_token_take(&rest, ":");
        do {
            if (scan_token_next(&rest).kind != PP_NAME)
                return false;
        } while (scan_token_take(&rest, ".") || scan_token_take(&rest, ":"));
    }
    pp_token after = scan_token_next(&rest);
    return scan_token_is(after, ";") || (scan_token_is(after, "[") && scan_token_take(&rest, "["));
}

/* Looks at a stop in code, a string or a macro's body for the words that act wherever they are.
 * `at` is the place to give to a directive that this adds. */
static void note_word(lexer *x, str text, const char *p, const char *at, bool in_string)
{
    str before = between(text.ptr, p);
    str rest = between(p, text.ptr + text.len);
    if (*p == 'c') {
        if (str_starts(rest, S("cbin")) && str_ends(before, S(".in")))
            x->draft.hidden_read = ".incbin";
    } else if (str_skip(&rest, S("_macro"))) {
        bool is_pragma =
            (str_ends(before, S("push")) || str_ends(before, S("pop"))) &&
            word_before(before.len > LOOKBACK ? p - LOOKBACK : text.ptr, p).len <= strlen("push") &&
            str_starts(str_trim(str_head(rest, LOOKAHEAD)), S("("));
        if (is_pragma && !x->preprocessed)
            scan_draft_add(&x->draft, DIRECTIVE_UNTRACKED, at, pragma_operand(rest));
    } else if (*p == '_' && !in_string && !(before.len && scan_is_name_char(p[-1]))) {
        str word = word_at(p, rest.ptr + rest.len);
        x->draft.uses_time |=
            str_is(word, "__DATE__") || str_is(word, "__TIME__") || str_is(word, "__TIMESTAMP__");
    }
}

/* The assembler's .include, as opposed to the end of a name such as "target.include". */
static bool has_assembler_include(str string)
{
    const char *end = string.ptr + string.len;
    for (const char *p = string.ptr; (p = memchr(p, '.', (size_t)(end - p))); p++) {
        str rest = between(p, end);
        if (!str_skip(&rest, S(".include")) ||
            (scan_is_name_char(p[-1]) && (p - 1 == string.ptr || p[-2] != '\\')))
            continue;
        while (str_skip(&rest, S(" ")) || str_skip(&rest, S("\t")) || str_skip(&rest, S("\\t")))
            continue;
        if (str_starts(rest, S("\\\"")) || (rest.len > 1 && rest.ptr[0] == '"') ||
            (rest.len == 1 && !scan_is_name_char(rest.ptr[-1])))
            return true;
    }
    return false;
}

static void note_string(lexer *x, str string, const char *at)
{
    if (string.len < strlen("\".incbin"))
        return;
    const char *end = string.ptr + string.len;
    for (const char *p = string.ptr + 1; (p = scan_skip(p, end)) < end; p++) {
        if (*p == '_' || *p == 'c')
            note_word(x, string, p, at, true);
    }
    if (has_assembler_include(string))
        x->draft.hidden_read = ".include";
}

/* Whether text in a macro's body may be the start of an import or a module declaration. */
static bool may_declare(str rest)
{
    if (scan_token_take(&rest, "module"))
        return looks_declared(rest);
    if (!scan_token_take(&rest, "import"))
        return false;
    pp_kind next = scan_token_peek(str_head(rest, LOOKAHEAD)).kind;
    return next == PP_NAME || next == PP_END || looks_declared(rest);
}

/* Looks through a macro's body, which may end up anywhere in code. */
static void note_body(lexer *x, str body, const char *at)
{
    const char *end = body.ptr + body.len;
    for (const char *p = body.ptr; (p = scan_skip(p, end)) < end;) {
        const char *next = p + 1;
        if (*p == '"' || *p == '\'') {
            next = scan_quoted_end(p, end);
            note_string(x, between(p, next), at);
        } else if ((*p == 'i' || *p == 'm') && p > body.ptr && !scan_is_name_char(p[-1])) {
            if (may_declare(between(p, end)))
                scan_draft_add(&x->draft, DIRECTIVE_STRAY, at, S(""));
        } else {
            note_word(x, body, p, at, false);
        }
        p = next;
    }
}

static const char *skip_space_in_line(const char *p, const char *end)
{
    for (const char *next; p < end; p = next) {
        next = scan_is_blank(*p) ? p + 1 : scan_comment_end(p, end);
        if (next == p)
            break;
    }
    return p;
}

/* Copies the rest of a logical line to `x->line`, or a `declaration` up to its semicolon. */
static const char *read_line(lexer *x, const char *p, bool header_first, bool declaration)
{
    static const bool special[256] = {['\n'] = 1, ['/'] = 1, ['"'] = 1, ['\''] = 1, [';'] = 1};
    x->line.len = 0;
    const char *from = x->floor = p = skip_space_in_line(p, x->end);
    str rest = between(p, x->end);
    str name;
    bool angled;
    if (header_first && scan_token_take_header(&rest, &name, &angled))
        x->floor = p = rest.ptr;
    while (p < x->end) {
        if (!special[(uint8_t)*p]) {
            p++;
        } else if (*p == '\n' && !(declaration && x->preprocessed)) {
            break;
        } else if (*p == '"' || *p == '\'') {
            x->floor = p = literal_end(x, p);
        } else if (*p == ';' && declaration) {
            p++;
            break;
        } else {
            const char *after = scan_comment_end(p, x->end);
            if (after > p) {
                buf_add(&x->line, between(from, p));
                buf_add_char(&x->line, ' ');
                from = after;
            }
            p = after > p ? after : p + 1;
        }
    }
    buf_add(&x->line, between(from, p));
    while (x->line.len && scan_is_blank(x->line.ptr[x->line.len - 1]))
        x->line.len--;
    return x->floor = p;
}

static void add_pragma(lexer *x, const char *at, str text)
{
    str name = scan_token_next(&text).text;
    bool push = str_is(name, "push_macro");
    if (str_is(name, "once")) {
        scan_draft_add(&x->draft, DIRECTIVE_ONCE, at, S(""));
    } else if (push || str_is(name, "pop_macro")) {
        str macro = pragma_operand(text);
        directive_kind kind = push ? DIRECTIVE_PUSH_MACRO : DIRECTIVE_POP_MACRO;
        scan_draft_add(&x->draft, macro.len ? kind : DIRECTIVE_UNTRACKED, at, macro);
    } else if (scan_token_take(&text, "dependency")) {
        x->draft.hidden_read = "#pragma GCC dependency";
    } else if (x->preprocessed && str_is(name, "clang") && scan_token_take(&text, "module") &&
               scan_token_take(&text, "import")) {
        scan_draft_add(&x->draft, DIRECTIVE_TRANSLATED, at, text);
    } else {
        note_body(x, text, at);
    }
}

static void add_directive(lexer *x, directive_kind kind, const char *at, str text)
{
    if (kind == DIRECTIVE_ELSE || kind == DIRECTIVE_ENDIF)
        text.len = 0;
    directive *d = scan_draft_add(&x->draft, kind, at, text);
    if (kind != DIRECTIVE_IF && kind != DIRECTIVE_ELIF && kind != DIRECTIVE_DEFINE)
        return;
    const char *end = text.ptr + text.len;
    for (const char *p = text.ptr; (p = memchr(p, 'h', (size_t)(end - p))); p++) {
        if (end - p < 4 || p[3] != '_')
            continue;
        d->probes |= str_starts(between(p, end), S("has_include"));
        if (str_starts(between(p, end), S("has_embed")) && str_ends(between(text.ptr, p), S("__")))
            x->draft.hidden_read = "__has_embed";
    }
    if (kind == DIRECTIVE_DEFINE)
        note_body(x, text, at);
}

static const char *read_directive(lexer *x, const char *hash)
{
    str name = word_at(skip_space_in_line(hash + (*hash == '#' ? 1 : 2), x->end), x->end);
    bool marker = name.len && scan_is_digit(name.ptr[0]);
    bool includes = str_starts(name, S("include")) || str_is(name, "import");
    const char *end = read_line(x, marker ? name.ptr : name.ptr + name.len, includes, false);
    str text = {str_chars(buf_str(&x->line)), x->line.len};
    if (str_is(name, "pragma")) {
        add_pragma(x, hash, text);
    } else if (x->preprocessed) {
        if (marker || str_is(name, "line"))
            scan_draft_add(&x->draft, DIRECTIVE_MARKER, hash, text);
    } else if (str_is(name, "embed")) {
        x->draft.hidden_read = "#embed";
    } else if (name.len) {
        for (size_t i = 0; i < COUNT_OF(directive_names); i++) {
            if (directive_names[i].name[0] == name.ptr[0] &&
                str_is(name, directive_names[i].name)) {
                add_directive(x, directive_names[i].kind, hash, text);
                break;
            }
        }
    }
    return end;
}

/* Whether the token after a line's first `import` or `module` makes it a directive [cpp.pre]. */
static bool opens_directive(const lexer *x, bool is_import, pp_token next)
{
    if (next.starts_line || next.kind == PP_END)
        return false;
    if (next.kind == PP_NAME || scan_token_is(next, ":"))
        return true;
    if (!is_import)
        return scan_token_is(next, ";");
    /* Clang 19 prints a header unit's path bare. */
    bool bare_path = x->preprocessed && next.spaced && strchr("./", next.text.ptr[0]);
    return next.kind == PP_STRING || scan_token_is(next, "<") || bare_path;
}

static bool is_in_capitals(str word)
{
    for (size_t i = 0; i < word.len; i++) {
        if (word.ptr[i] >= 'a' && word.ptr[i] <= 'z')
            return false;
    }
    return true;
}

static const char *read_keyword(lexer *x, str keyword)
{
    const char *after = keyword.ptr + keyword.len;
    str rest = between(after, x->end);
    bool is_import = str_ends(keyword, S("import"));
    gap before = gap_before(x, keyword.ptr);
    bool first = before.breaks_line;
    str previous = word_before(x->begin, before.start);
    bool exported = str_is(previous, "export");
    if (exported) {
        before = gap_before(x, previous.ptr);
        first |= before.breaks_line;
    }
    const char *at = exported ? previous.ptr : keyword.ptr;
    if (at < x->draft.source.chars.ptr + x->draft.source.located)
        at = keyword.ptr;
    if (!first || !opens_directive(x, is_import, scan_token_peek(rest))) {
        bool starts_declaration =
            before.start == x->begin || before.start[-1] == ';' || before.start[-1] == '}';
        /* `struct module m;` is common, so before that keyword only capitals suggest a macro. */
        bool after_macro =
            previous.len && !x->preprocessed && (is_import || is_in_capitals(previous));
        if (!(starts_declaration || exported || first || after_macro) || !looks_declared(rest))
            return after;
        if (!x->preprocessed)
            scan_draft_add(&x->draft, DIRECTIVE_STRAY, at, S(""));
        if (!x->preprocessed || !(starts_declaration || exported))
            return after;
    }
    const char *end = read_line(x, after, is_import, true);
    directive_kind kind = is_import ? DIRECTIVE_IMPORT : DIRECTIVE_MODULE;
    scan_draft_add(&x->draft, kind, at, buf_str(&x->line))->exported = exported;
    return end;
}

/* From version 23, Clang's preprocessor puts a prefix on the keyword of each module directive, and
 * its compiler honours such a keyword in any source. `p` is a stop inside a name. */
static const char *read_marked_keyword(lexer *x, const char *p)
{
    str prefix = S("__preprocessed_");
    if (p[-1] != '_' || !str_ends(between(x->begin, p), prefix))
        return p + 1;
    const char *start = p - prefix.len;
    if (start > x->begin && scan_is_name_char(start[-1]))
        return p + 1;
    str word = word_at(p, x->end);
    if (!str_is(word, "import") && !str_is(word, "module"))
        return p + 1;
    if (x->preprocessed)
        return read_keyword(x, between(start, p + word.len));
    scan_draft_add(&x->draft, DIRECTIVE_STRAY, start, S(""));
    return p + word.len;
}

static const char *read_word(lexer *x, const char *p)
{
    if (*p == '_' || *p == 'c') {
        note_word(x, between(x->begin, x->end), p, p, false);
        return p + 1;
    }
    if (p > x->begin && scan_is_name_char(p[-1]))
        return read_marked_keyword(x, p);
    str word = word_at(p, x->end);
    if (str_is(word, "import") || str_is(word, "module"))
        return read_keyword(x, word);
    if (str_is(word, "main") && scan_scope_defines_main(&x->scope, &x->draft.arena, p))
        scan_draft_add(&x->draft, DIRECTIVE_MAIN, p, S(""));
    return p + 1;
}

static const char *read_comment(lexer *x, const char *p)
{
    const char *end = scan_comment_end(p, x->end);
    if (end == p)
        return p + 1;
    gap g = gap_before(x, p);
    if (g.start != x->comments[0].start)
        x->comments[1] = x->comments[0];
    x->comments[0] = (gap){g.start, end, g.breaks_line};
    return x->floor = end;
}

static const char *read_literal(lexer *x, const char *p)
{
    str literal = between(p, literal_end(x, p));
    if (str_is(literal, "\"once\"")) {
        const char *open = gap_before(x, p).start;
        if (open > x->begin && open[-1] == '(' &&
            str_is(word_before(x->begin, gap_before(x, open - 1).start), "_Pragma"))
            scan_draft_add(&x->draft, DIRECTIVE_ONCE, p, S(""));
    } else if (*p == '"') {
        note_string(x, literal, p);
    }
    return x->floor = p + literal.len;
}

directive_list *scan_directives_new(str bytes, bool preprocessed)
{
    lexer x = {.preprocessed = preprocessed};
    x.draft.source = scan_text_of(&x.draft.arena, bytes);
    x.scope.rest = x.draft.source.chars;
    x.begin = x.floor = x.draft.source.chars.ptr;
    x.end = x.begin + x.draft.source.chars.len;
    for (const char *p = x.begin; (p = scan_skip(p, x.end)) < x.end;) {
        if (*p == '/')
            p = read_comment(&x, p);
        else if (*p == '"' || *p == '\'')
            p = read_literal(&x, p);
        else if (*p == '#' || *p == '%')
            p = gap_before(&x, p).breaks_line ? read_directive(&x, p) : p + 1;
        else
            p = read_word(&x, p);
    }
    buf_free(&x.line);
    return scan_draft_finish(&x.draft);
}
