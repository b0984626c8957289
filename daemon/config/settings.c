#include "daemon/config/settings.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/config/sections.h"
#include "daemon/config/text.h"

enum { MOST_KEYS = 32 };
static const uint64_t default_max_size = 5000000000;

typedef struct loader {
    arena *arena;
    str root;
    strs env;
    settings *settings;
    unsigned set_on[MOST_KEYS]; /* for each key of the current section, its line or 0 */
    error *err;
} loader;

/* Stores a value in a field. Returns what a valid one is like, or NULL on success. */
typedef const char *parser(loader *l, str value, void *field);

typedef struct key {
    const char *name;
    const char *variable; /* NULL for none */
    parser *parse;
    size_t offset;
    bool may_be_empty; /* for the others, an empty value is as good as none */
} key;

static str unquote(str value)
{
    bool quoted = value.len >= 2 && (value.ptr[0] == '"' || value.ptr[0] == '\'') &&
                  value.ptr[value.len - 1] == value.ptr[0];
    return quoted ? (str){value.ptr + 1, value.len - 2} : value;
}

static const char *parse_words(loader *l, str value, void *field)
{
    strs *words = field;
    *words = (strs){0};
    return shell_split(l->arena, value, words) ? NULL : "words whose quotes are closed";
}

/* Like parse_words, but a comma may follow a word. */
static const char *parse_names(loader *l, str value, void *field)
{
    const char *wanted = parse_words(l, value, field);
    strs *names = field;
    size_t kept = 0;
    VEC_EACH (word, *names) {
        str name = str_head(*word, word->len - str_ends(*word, S(",")));
        if (name.len)
            names->at[kept++] = str_copy(l->arena, name);
    }
    names->len = kept;
    return wanted;
}

static const char *parse_patterns(loader *l, str value, void *field)
{
    const char *wanted = parse_names(l, value, field);
    VEC_EACH (pattern, *(strs *)field) {
        if (path_is_under(path_clean(l->arena, *pattern), S("..")))
            return "patterns inside the root (a symbolic link can bring in another folder)";
        *pattern = path_shorten(l->root, *pattern);
    }
    return wanted;
}

static const char *parse_program(loader *l, str value, void *field)
{
    const char *wanted = parse_words(l, value, field);
    strs *command = field;
    *command = text_drop_launchers(*command);
    return wanted || (command->len && command->at[0].len) ? wanted : "a program";
}

static const char *parse_text(loader *l, str value, void *field)
{
    *(str *)field = str_copy(l->arena, unquote(value));
    return NULL;
}

static str expand_home(const loader *l, str path)
{
    str home = env_get(l->env, "HOME");
    bool at_home = home.len && path_is_under(path, S("~"));
    return at_home ? str_concat(l->arena, home, str_tail(path, 1)) : path;
}

static const char *parse_path(loader *l, str value, void *field)
{
    *(str *)field = path_clean(l->arena, expand_home(l, unquote(value)));
    return NULL;
}

static const char *parse_absolute_path(loader *l, str value, void *field)
{
    str path = expand_home(l, unquote(value));
    *(str *)field = path.len ? path_resolve(l->arena, l->root, path) : S("");
    return NULL;
}

static const char *parse_switch(loader *l, str value, void *field)
{
    static const char *const pairs[][2] = {
        {"0", "1"}, {"off", "on"}, {"no", "yes"}, {"false", "true"}};
    str word = text_lower(l->arena, unquote(value));
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        *(bool *)field = str_is(word, pairs[i][1]);
        if (*(bool *)field || str_is(word, pairs[i][0]))
            return NULL;
    }
    return "on or off";
}

static const char *parse_lines(loader *l, str value, void *field)
{
    str word = text_lower(l->arena, unquote(value));
    *(bool *)field = str_is(word, "loose");
    return *(bool *)field || str_is(word, "exact") ? NULL : "exact or loose";
}

static const char *parse_max_size(loader *l, str value, void *field)
{
    l->settings->has_max_size = true;
    bool ok = settings_parse_size(unquote(value), field) && *(uint64_t *)field > 0;
    return ok ? NULL : "a size above zero, such as 500M or 1.5G";
}

static const key general_keys[] = {
    {"cxx", "CXX", parse_program, offsetof(settings, cxx), false},
    {"cc", "CC", parse_program, offsetof(settings, cc), false},
    {"cppflags", "CPPFLAGS", parse_words, offsetof(settings, cppflags), true},
    {"cxxflags", "CXXFLAGS", parse_words, offsetof(settings, cxxflags), true},
    {"cflags", "CFLAGS", parse_words, offsetof(settings, cflags), true},
    {"ldflags", "LDFLAGS", parse_words, offsetof(settings, ldflags), true},
    {"ldlibs", "LDLIBS", parse_words, offsetof(settings, ldlibs), true},
    {"exclude", NULL, parse_patterns, offsetof(settings, exclude), true},
    {"build_dir", NULL, parse_path, offsetof(settings, build_dir), false},
    {"exact", "BMI_EXACT", parse_switch, offsetof(settings, exact), false},
    {"lines", "BMI_LINES", parse_lines, offsetof(settings, loose_lines), false},
    {"spare", "BMI_SPARE", parse_switch, offsetof(settings, spare), false},
    {"max_size", "BMI_MAX_SIZE", parse_max_size, offsetof(settings, max_size), false},
    {"remote", "BMI_REMOTE", parse_text, offsetof(settings, remote), true},
    {"base_dir", "BMI_BASE_DIR", parse_absolute_path, offsetof(settings, base_dir), true},
    {"std_manifest", "BMI_STD_MANIFEST", parse_absolute_path, offsetof(settings, std_manifest),
     true},
    {0},
};
_Static_assert(COUNT_OF(general_keys) <= MOST_KEYS, "a loader must have room for every key");

static const key target_keys[] = {
    {"sources", NULL, parse_patterns, offsetof(settings_target, sources), true},
    {"uses", NULL, parse_names, offsetof(settings_target, uses), true},
    {"ldflags", NULL, parse_words, offsetof(settings_target, ldflags), true},
    {"ldlibs", NULL, parse_words, offsetof(settings_target, ldlibs), true},
    {0},
};

static const key *find_key(const key *keys, str name)
{
    while (keys->name && !str_is(name, keys->name))
        keys++;
    return keys->name ? keys : NULL;
}

static const char *assign(loader *l, const key *k, void *record, str value)
{
    if (!value.len && !k->may_be_empty)
        return NULL;
    return k->parse(l, value, (char *)record + k->offset);
}

static str advise_on_key(arena *a, const key *keys, str name)
{
    if (find_key(general_keys, name))
        return S("it holds for all targets, so move it above the first section");
    if (find_key(target_keys, name))
        return S("it belongs in a section such as [executable NAME]");
    if (str_ends(name, S("+")))
        return S("write = and give the whole value");
    strs names = {0};
    for (; keys->name; keys++)
        strs_push(a, &names, str_of(keys->name));
    str nearest = str_nearest(name, names);
    return nearest.len ? str_format(a, "did you mean '%.*s'?", SA(nearest))
                       : str_concat(a, S("the keys here are "), strs_join(a, names, S(", ")));
}

/* Some put a whole list of flags in quotes, which makes it one word. */
static bool is_quoted_list(const key *k, str value)
{
    str inner = unquote(value);
    return (k->parse == parse_words || k->parse == parse_program) && inner.len < value.len &&
           !str_has(inner, str_head(value, 1)) && str_has(inner, S(" -"));
}

static bool take_pair(loader *l, const ini_item *item)
{
    settings *s = l->settings;
    const key *keys = s->targets.len ? target_keys : general_keys;
    void *record = s->targets.len ? (void *)&s->targets.at[s->targets.len - 1] : s;
    str name = str_replace(l->arena, text_lower(l->arena, item->name), S("-"), S("_"));
    const key *k = find_key(keys, name);
    if (!k) {
        str advice = advise_on_key(l->arena, keys, name);
        return fail(l->err, "%.*s:%u: unknown key '%.*s'; %.*s", SA(s->file), item->line,
                    SA(item->name), SA(advice));
    }
    unsigned *set_on = &l->set_on[k - keys];
    if (*set_on)
        return fail(l->err, "%.*s:%u: line %u already sets %s; keep one, or join them", SA(s->file),
                    item->line, *set_on, k->name);
    *set_on = item->line;
    if (is_quoted_list(k, item->value))
        return fail(l->err,
                    "%.*s:%u: quotes around all of %s make it one word; drop them, or quote just "
                    "the part with a space, as in -DNAME='a b'",
                    SA(s->file), item->line, k->name);
    const char *wanted = assign(l, k, record, item->value);
    return !wanted || fail(l->err, "%.*s:%u: %s takes %s, not '%.*s'", SA(s->file), item->line,
                           k->name, wanted, SA(item->value));
}

static bool load_file(loader *l, files *f)
{
    settings *s = l->settings;
    str path = path_join(l->arena, l->root, S("bmi.ini"));
    if (files_stat(f, path).kind == FILE_ABSENT)
        return true;
    s->file = path;
    str text;
    digest content;
    ini_items items = {0};
    if (!files_read_as(INPUT_SETTINGS, f, l->arena, path, &text, &content, l->err) ||
        !ini_file_parse(l->arena, path, text, &items, l->err))
        return false;
    VEC_EACH (item, items) {
        if (item->is_heading)
            memset(l->set_on, 0, sizeof l->set_on);
        if (!(item->is_heading ? sections_add(l->arena, s, item, l->err) : take_pair(l, item)))
            return false;
    }
    return sections_check(s, l->err);
}

static bool load_environment(loader *l)
{
    for (const key *k = general_keys; k->name; k++) {
        str value = k->variable ? env_get(l->env, k->variable) : (str){0};
        const char *wanted = value.ptr ? assign(l, k, l->settings, str_trim(value)) : NULL;
        if (wanted)
            return fail(l->err, "%s takes %s, not '%.*s'", k->variable, wanted, SA(value));
    }
    return true;
}

/* The name of the C compiler that goes with a C++ compiler, or the empty string. */
static str name_c_compiler(arena *a, str name)
{
    static const char *const pairs[][2] = {{"clang++", "clang"}, {"g++", "gcc"}, {"c++", "cc"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        if (str_has(name, str_of(pairs[i][0])))
            return str_replace(a, name, str_of(pairs[i][0]), str_of(pairs[i][1]));
    }
    return S("");
}

static strs derive_cc(const loader *l, files *f, strs cxx)
{
    arena *a = l->arena;
    strs cc = {0};
    str name = name_c_compiler(a, path_base(cxx.at[0]));
    str program = name.len ? name : S("cc");
    if (name.len && str_has(cxx.at[0], S("/"))) {
        str beside = path_join(a, path_dir(cxx.at[0]), name);
        if (files_stat(f, path_join(a, l->root, beside)).executable)
            program = beside;
    }
    strs_push(a, &cc, program);
    /* Arguments such as --target hold for C too, but -std and -stdlib do not. */
    for (size_t i = 1; name.len && i < cxx.len; i++) {
        if (!str_starts(cxx.at[i], S("-std")))
            strs_push(a, &cc, cxx.at[i]);
    }
    return cc;
}

bool settings_load(files *f, arena *a, str root, strs env, settings *s, error *err)
{
    *s = (settings){.build_dir = S("build"), .spare = true, .max_size = default_max_size};
    loader l = {.arena = a, .root = root, .env = env, .settings = s, .err = err};
    if (!load_file(&l, f) || !load_environment(&l))
        return false;
    if (!s->cxx.len)
        strs_push(a, &s->cxx, S("c++"));
    if (!s->cc.len)
        s->cc = derive_cc(&l, f, s->cxx);
    return true;
}

const settings_target *settings_find_target(const settings *s, str name)
{
    VEC_EACH (t, s->targets) {
        if (str_eq(t->name, name))
            return t;
    }
    return NULL;
}

/* The bytes in a unit such as "M", "kB" or "GiB", or 0 if it is none. */
static uint64_t unit_size(str unit)
{
    static const char prefixes[] = "kmgt";
    const char *prefix = unit.len ? memchr(prefixes, unit.ptr[0], sizeof prefixes - 1) : NULL;
    uint64_t size = 1;
    if (prefix) {
        unit = str_tail(unit, 1);
        uint64_t step = str_skip(&unit, S("i")) ? 1024 : 1000;
        for (const char *at = prefixes; at <= prefix; at++)
            size *= step;
    }
    return !unit.len || str_is(unit, "b") ? size : 0;
}

static str take_digits(str *rest)
{
    size_t len = 0;
    while (len < rest->len && rest->ptr[len] >= '0' && rest->ptr[len] <= '9')
        len++;
    str digits = str_head(*rest, len);
    *rest = str_tail(*rest, len);
    return digits;
}

bool settings_parse_size(str text, uint64_t *bytes)
{
    text = str_trim(text);
    str whole = take_digits(&text);
    str decimals = str_skip(&text, S(".")) ? take_digits(&text) : S("");
    arena scratch = {0};
    uint64_t unit = unit_size(text_lower(&scratch, str_trim(text)));
    arena_free(&scratch);
    uint64_t fraction = 0;
    for (size_t i = decimals.len; i--;)
        fraction = (fraction + (uint64_t)(decimals.ptr[i] - '0') * unit) / 10;
    return unit && (unit > 1 || !decimals.len) && str_to_u64(whole, bytes) &&
           !__builtin_mul_overflow(*bytes, unit, bytes) &&
           !__builtin_add_overflow(*bytes, fraction, bytes);
}
