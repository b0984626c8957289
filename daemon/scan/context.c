#include "daemon/scan/context.h"

#include "base/buf.h"
#include "base/path.h"
#include "daemon/scan/expand.h"

#include <stdlib.h>

static header not_found;

static directive_list *directives_of_options(strs options)
{
    buf text = {0};
    VEC_EACH (option, options) {
        str rest = str_tail(*option, strlen("-D"));
        rest = str_head(rest, str_find(rest, S("\n")));
        size_t equals = str_find(rest, S("="));
        str value = equals == STR_NONE ? S("1") : str_tail(rest, equals + 1);
        /* The comment keeps a last backslash from joining two lines. */
        if (str_starts(*option, S("-U")))
            buf_format(&text, "#undef %.*s /**/\n", SA(rest));
        else
            buf_format(&text, "#define %.*s %.*s /**/\n", SA(str_head(rest, equals)), SA(value));
    }
    directive_list *o = scan_directives_new(buf_str(&text), false);
    buf_free(&text);
    return o;
}

static void follow_all(macro_table *t, const directive_list *o)
{
    for (uint32_t i = 0; i < o->count; i++)
        scan_macros_follow(t, o, &o->directives[i], TRUTH_YES);
}

static void learn_language(scan_context *c)
{
    macro_value standard = scan_macro_value(&c->first_macros, S("__cplusplus"));
    c->is_c = c->predefined->count && standard.defined == TRUTH_NO;
    uint64_t date = 0;
    str_to_u64(str_head(str_trim(standard.body), strlen("YYYYMM")), &date);
    c->elifdef_unsure =
        date <= CXX20 &&
        scan_macro_value(&c->first_macros, S("__STRICT_ANSI__")).defined != TRUTH_NO;
}

scan_context *scan_context_new(scanner *s, const scan_config *config)
{
    scan_context *c = mem_alloc(sizeof *c);
    c->scanner = s;
    c->config = config;
    pthread_mutex_init(&c->lock, NULL);
    strs_append(&c->arena, &c->dirs, config->quote_dirs);
    strs_append(&c->arena, &c->dirs, config->angle_dirs);
    c->predefined = scan_directives_new(config->predefined, false);
    c->options = directives_of_options(config->macro_options);
    c->first_macros.arena = &c->arena;
    follow_all(&c->first_macros, c->predefined);
    learn_language(c);
    follow_all(&c->first_macros, c->options);
    return c;
}

void scan_context_free(scan_context *c)
{
    if (!c)
        return;
    VEC_EACH (h, c->headers)
        pthread_mutex_destroy(&(*h)->loading);
    map_free(&c->first_macros.macros);
    map_free(&c->searches);
    map_free(&c->by_place);
    arena_free(&c->arena);
    free(c->predefined);
    free(c->options);
    pthread_mutex_destroy(&c->lock);
    free(c);
}

str scan_folder_of(str path)
{
    return str_find_last(path, '/') == STR_NONE ? S("") : path_dir(path);
}

static str key_of(arena *a, size_t number, str text)
{
    return str_concat(a, (str){(const char *)&number, sizeof number}, text);
}

/* Headers that include each other through ".." have no end of spellings. This picks one. */
static str settled_path(const scan_context *c, arena *a, str path)
{
    const scan_files *files = scanner_files(c->scanner);
    str folder = files->real_path ? files->real_path(files->context, a, path_dir(path)) : S("");
    return folder.len ? path_join(a, folder, path_base(path)) : path_clean(a, path);
}

static header *header_at(scan_context *c, arena *a, str path, size_t dir, bool system)
{
    str key = key_of(a, dir == SCAN_OFF_PATH ? dir - system : dir, path);
    pthread_mutex_lock(&c->lock);
    header *h = map_get(&c->by_place, key);
    if (!h) {
        key = str_copy(&c->arena, key);
        h = NEW(&c->arena, header);
        h->path = str_tail(key, sizeof dir);
        h->dir = dir;
        h->system = system;
        h->id = c->headers.len;
        pthread_mutex_init(&h->loading, NULL);
        VEC_PUSH(&c->arena, &c->headers, h);
        map_put(&c->by_place, key, h);
    }
    pthread_mutex_unlock(&c->lock);
    return h;
}

static bool is_file(const scan_context *c, str path)
{
    const scan_files *files = scanner_files(c->scanner);
    return !memchr(path.ptr, '\0', path.len) && files->is_file(files->context, path);
}

static header *recall_search(scan_context *c, str key)
{
    pthread_mutex_lock(&c->lock);
    header *h = map_get(&c->searches, key);
    pthread_mutex_unlock(&c->lock);
    return h;
}

static void remember_search(scan_context *c, str key, header *h)
{
    pthread_mutex_lock(&c->lock);
    map_put(&c->searches, str_copy(&c->arena, key), h);
    pthread_mutex_unlock(&c->lock);
}

static header *search_beside(scan_context *c, arena *a, const header *from, str name)
{
    str path = path_join(a, path_dir(from->path), name);
    str key = key_of(a, SCAN_OFF_PATH - from->system, path);
    header *h = recall_search(c, key);
    if (!h) {
        h = &not_found;
        if (is_file(c, path)) {
            bool winds = str_has(name, S("./")) || str_has(name, S("//"));
            h = header_at(c, a, winds ? settled_path(c, a, path) : path, SCAN_OFF_PATH,
                          from->system);
        }
        remember_search(c, key, h);
    }
    return h == &not_found ? NULL : h;
}

static header *search_path(scan_context *c, arena *a, size_t start, str name)
{
    str key = key_of(a, start, name);
    header *h = recall_search(c, key);
    if (!h) {
        h = &not_found;
        size_t first_system = c->config->quote_dirs.len + c->config->first_system;
        for (size_t i = start; i < c->dirs.len && h == &not_found; i++) {
            str path = path_join(a, c->config->cwd, path_join(a, c->dirs.at[i], name));
            if (is_file(c, path))
                h = header_at(c, a, path, i, i >= first_system);
        }
        remember_search(c, key, h);
    }
    return h == &not_found ? NULL : h;
}

bool scan_search_is_sure(const header *from, header_query q)
{
    return !q.next || from->dir != SCAN_OFF_PATH || path_is_absolute(q.name);
}

header *scan_search(scan_context *c, const header *from, header_query q)
{
    if (!q.name.len)
        return NULL;
    arena scratch = {0};
    bool absolute = path_is_absolute(q.name);
    header *h =
        absolute || (!q.angled && !q.next) ? search_beside(c, &scratch, from, q.name) : NULL;
    size_t start = q.angled ? c->config->quote_dirs.len : 0;
    if (!h && !absolute)
        h = search_path(c, &scratch, q.next ? from->dir + 1 : start, q.name);
    arena_free(&scratch);
    return h;
}

void scan_search_all(scan_context *c, arena *a, const header *from, header_query q,
                     header_list *found)
{
    bool sure = scan_search_is_sure(from, q);
    header *h = scan_search(c, from, (header_query){q.name, q.angled, q.next && sure});
    if (h)
        VEC_PUSH(a, found, h);
    for (size_t start = 0; !sure && (h = search_path(c, a, start, q.name)); start = h->dir + 1)
        VEC_PUSH(a, found, h);
}

str scan_spelling(const scan_context *c, arena *a, str includer, str name, const header *found)
{
    if (!found)
        return S("");
    str folder = found->dir == SCAN_OFF_PATH ? scan_folder_of(includer) : c->dirs.at[found->dir];
    return path_join(a, folder, str_copy(a, name));
}

static bool is_not_cplusplus(void *context, str name, bool never_defined)
{
    (void)context, (void)never_defined;
    return !str_is(name, "__cplusplus");
}

/* Half of libc++ is a copy for C++03, so it pays to settle the conditions on the standard. */
static truth standard_allows(const scan_context *c, arena *a, const directive_list *o,
                             const directive *d)
{
    if (d->kind != DIRECTIVE_IF || !str_has(scan_directive_text(o, d), S("__cplusplus")))
        return TRUTH_MAYBE;
    macro_table macros = {.arena = a,
                          .predefined = &c->first_macros,
                          .macros.arena = a,
                          .is_hidden = is_not_cplusplus};
    return scan_condition(&(scan_expander){.macros = &macros, .scratch = a}, o, d);
}

/* A header that a system header lacks is left to the compiler: nearly all are for other systems. */
static header_list find_includes(scan_context *c, arena *a, header *h)
{
    header_list found = {0};
    const directive_list *o = h->directive_list;
    for (uint32_t i = 0; i < o->count;) {
        const directive *d = &o->directives[i];
        i = standard_allows(c, a, o, d) == TRUTH_NO ? d->next : i + 1;
        if (!scan_directive_includes(d))
            continue;
        str text = scan_directive_text(o, d);
        header_query q = {.next = d->kind == DIRECTIVE_INCLUDE_NEXT};
        bool literal = scan_token_take_header(&text, &q.name, &q.angled);
        size_t before = found.len;
        if (literal)
            scan_search_all(c, a, h, q, &found);
        h->loud |= !literal || (found.len == before && !h->system);
    }
    return found;
}

static bool changes_standard(const directive_list *o)
{
    return scan_directives_changes(o, scan_macro_hash(S("__cplusplus"), true)) ||
           scan_directives_changes(o, scan_macro_hash(S("__cplusplus"), false));
}

/* Each hash has both its bits in one word. */
static uint64_t filter_bits(uint32_t hash)
{
    return (uint64_t)1 << (hash & 63) | (uint64_t)1 << (hash >> 6 & 63);
}

static size_t filter_word(uint32_t hash)
{
    return (hash >> 12) % SCAN_FILTER_WORDS;
}

static void load(scan_context *c, header *h)
{
    arena scratch = {0};
    error err = {.arena = &scratch};
    const directive_list *o = h->directive_list =
        scanner_directives(c->scanner, h->path, &h->content, &err);
    h->loud = !o || (o->has_modules && !c->is_c) || o->changes_any_macro || changes_standard(o);
    header_list found = o ? find_includes(c, &scratch, h) : (header_list){0};
    for (uint32_t i = 0; o && i < o->changed_count; i++)
        atomic_fetch_or_explicit(&c->changed[filter_word(o->changed[i])],
                                 filter_bits(o->changed[i]), memory_order_relaxed);
    pthread_mutex_lock(&c->lock);
    h->problem = str_copy(&c->arena, err.message);
    h->problem_code = err.code;
    h->includes.at =
        (header **)arena_copy(&c->arena, (void *)found.at, found.len * sizeof(header *));
    h->includes.len = found.len;
    pthread_mutex_unlock(&c->lock);
    arena_free(&scratch);
}

void scan_header_load(scan_context *c, header *h)
{
    if (atomic_load(&h->loaded))
        return;
    pthread_mutex_lock(&h->loading);
    if (!atomic_load(&h->loaded))
        load(c, h);
    atomic_store(&h->loaded, true);
    pthread_mutex_unlock(&h->loading);
}

bool scan_context_may_change(const scan_context *c, uint32_t hash)
{
    uint64_t word = atomic_load_explicit(&c->changed[filter_word(hash)], memory_order_relaxed);
    return (word & filter_bits(hash)) == filter_bits(hash);
}

str scan_find_header(scan_context *c, arena *a, str name, import_kind kind)
{
    header here = {.path = path_join(a, c->config->cwd, S("-")), .dir = SCAN_OFF_PATH};
    header_query q = {.name = name, .angled = kind == IMPORT_ANGLE};
    return scan_spelling(c, a, S(""), name, scan_search(c, &here, q));
}
