#include "tests/unit/toy_compiler.h"

#include "base/buf.h"
#include "base/digest.h"
#include "base/file.h"
#include "base/map.h"

#include <ctype.h>
#include <elf.h>

str toy_preprocess(arena *a, str name, str text, strs *headers)
{
    buf out = {0};
    buf_format(&out, "# 1 \"%.*s\"\n", SA(name));
    unsigned number = 1;
    for (str line, header, content; str_next(&text, '\n', &line); number++) {
        if (str_skip(&line, S("#include \"")) && str_next(&line, '"', &header) &&
            file_read(a, header, &content, NULL)) {
            strs_push(a, headers, header);
            buf_format(&out, "# 1 \"%.*s\" 1\n%.*s# %u \"%.*s\" 2\n", SA(header), SA(content),
                       number + 1, SA(name));
        } else {
            buf_format(&out, "%.*s\n", SA(str_starts(line, S("//")) ? S("") : line));
        }
    }
    return buf_finish(&out, a);
}

typedef struct declaration {
    str file, text, name;
    uint64_t line;
    bool is_inline, is_dynamic, is_emitted;
} declaration;
typedef VEC(declaration) declarations;

typedef struct compile {
    arena *arena;
    bool debug;
    map by_name;
    buf code, symbols, names;
    str undeclared;
} compile;

static bool next_word(str *rest, str *word)
{
    for (; rest->len && !isalpha(*rest->ptr) && *rest->ptr != '_';)
        *rest = str_tail(*rest, 1);
    size_t len = 0;
    while (len < rest->len && (isalnum(rest->ptr[len]) || rest->ptr[len] == '_'))
        len++;
    *word = str_head(*rest, len);
    *rest = str_tail(*rest, len);
    return len > 0;
}

static declarations parse(compile *c, str text)
{
    declarations all = {0};
    declaration d = {0};
    for (str number; str_next(&text, '\n', &d.text); d.line++) {
        str rest = d.text;
        if (str_skip(&rest, S("# ")) && str_next(&rest, '"', &number)) {
            str_to_u64(str_trim(number), &d.line);
            str_next(&rest, '"', &d.file);
            d.line--;
        } else if (str_has(rest, S("int "))) {
            rest = str_tail(rest, str_find(rest, S("int ")) + S("int ").len);
            next_word(&rest, &d.name);
            d.is_inline = str_has(d.text, S("inline ")) || str_has(d.text, S("constexpr "));
            d.is_dynamic = str_starts(rest, S(" =")) && str_has(rest, S("("));
            VEC_PUSH(c->arena, &all, d);
        }
    }
    VEC_EACH (each, all)
        map_put(&c->by_name, each->name, each);
    return all;
}

static void add_symbol(compile *c, str name, bool defined)
{
    Elf64_Sym symbol = {.st_name = (Elf64_Word)c->names.len,
                        .st_info = ELF64_ST_INFO(STB_GLOBAL, STT_FUNC),
                        .st_shndx = defined ? 1 : SHN_UNDEF};
    buf_add(&c->symbols, (str){(const char *)&symbol, sizeof symbol});
    buf_add(&c->names, name);
    buf_add_char(&c->names, '\0');
}

static bool is_built_in(str word)
{
    static const char *const words[] = {"export",     "inline",   "constexpr", "int",
                                        "return",     "__TIME__", "starts_up", "no_symbol",
                                        "unreadable", "fussy"};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        found |= str_is(word, words[i]);
    return found;
}

static void emit(compile *c, declaration *d, bool whole)
{
    d->is_emitted = true;
    str text = whole ? d->text : str_head(d->text, str_find(d->text, S(")")));
    buf_format(&c->code, "%.*s\n", SA(text));
    if (c->debug)
        buf_format(&c->code, "at %.*s:%u\n", SA(d->file), (unsigned)d->line);
    if (!d->is_inline && !str_has(text, S("no_symbol")))
        add_symbol(c, d->name, whole);
    for (str word; next_word(&text, &word);) {
        declaration *used = map_get(&c->by_name, word);
        if (used && !used->is_emitted)
            emit(c, used, used->is_inline);
        else if (!used && !is_built_in(word))
            c->undeclared = word;
    }
}

static str make_elf(compile *c, size_t initializers)
{
    enum { TEXT = 1, NAMES, SYMBOLS, STARTUP, COUNT };
    size_t startup_size = initializers * sizeof(Elf64_Addr);
    const str contents[COUNT] = {[TEXT] = buf_str(&c->code),
                                 [NAMES] = buf_str(&c->names),
                                 [SYMBOLS] = buf_str(&c->symbols),
                                 [STARTUP] = {arena_alloc(c->arena, startup_size), startup_size}};
    Elf64_Shdr sections[COUNT] = {[TEXT] = {.sh_type = SHT_PROGBITS},
                                  [NAMES] = {.sh_type = SHT_STRTAB},
                                  [SYMBOLS] = {.sh_type = SHT_SYMTAB, .sh_link = NAMES},
                                  [STARTUP] = {.sh_type = SHT_INIT_ARRAY}};
    Elf64_Ehdr header = {.e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64},
                         .e_shoff = sizeof header,
                         .e_shentsize = sizeof *sections,
                         .e_shnum = COUNT,
                         .e_shstrndx = NAMES};
    for (size_t i = 0, offset = sizeof header + sizeof sections; i < COUNT; i++) {
        sections[i].sh_offset = offset;
        offset += sections[i].sh_size = contents[i].len;
    }
    buf out = {0};
    buf_add(&out, (str){(const char *)&header, sizeof header});
    buf_add(&out, (str){(const char *)sections, sizeof sections});
    for (size_t i = 0; i < COUNT; i++)
        buf_add(&out, contents[i]);
    return buf_finish(&out, c->arena);
}

bool toy_compile(arena *a, str text, strs imports, bool debug, str *output)
{
    compile c = {.arena = a, .debug = debug, .by_name.arena = a};
    buf_add_char(&c.names, '\0');
    strs starting = {0};
    VEC_EACH (import, imports) {
        declarations theirs = parse(&c, *import);
        VEC_EACH (d, theirs) {
            if (d->is_dynamic)
                strs_push(a, &starting, d->file);
        }
    }
    strs_sort_unique(&starting);
    buf_format(&c.code, "starts after: %.*s\n", SA(strs_join(a, starting, S(" "))));
    declarations own = parse(&c, text);
    size_t initializers = str_has(text, S("starts_up"));
    VEC_EACH (d, own) {
        initializers += d->is_dynamic;
        emit(&c, d, true);
    }
    *output = c.undeclared.len ? str_format(a, "error: %.*s is not declared\n", SA(c.undeclared))
              : str_has(text, S("unreadable")) ? str_copy(a, buf_str(&c.code))
                                               : make_elf(&c, initializers);
    buf_free(&c.code);
    buf_free(&c.symbols);
    buf_free(&c.names);
    return !c.undeclared.len;
}

/* The first line has the digests of the BMIs that it was made against. */
str toy_bmi(arena *a, str text, strs imports, str remark)
{
    strs against = {0};
    VEC_EACH (import, imports)
        strs_push(a, &against, digest_hex(a, digest_of(*import)));
    return str_format(a, "%.*s\n%.*s\n%.*s", SA(strs_join(a, against, S(" "))), SA(remark),
                      SA(text));
}

bool toy_bmis_agree(arena *a, strs bmis)
{
    strs given = {0};
    VEC_EACH (each, bmis)
        strs_push(a, &given, digest_hex(a, digest_of(*each)));
    VEC_EACH (each, bmis) {
        str against = str_head(*each, str_find(*each, S("\n")));
        for (str name; str_next(&against, ' ', &name);) {
            if (!strs_has(given, name))
                return false;
        }
    }
    return true;
}
