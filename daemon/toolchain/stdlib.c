#include "daemon/toolchain/stdlib.h"

#include "base/path.h"

#include <jansson.h>

bool stdlib_has_module(str name)
{
    return str_is(name, "std") || str_is(name, "std.compat");
}

static const char *library_name(const toolchain *t)
{
    return t->libcxx ? "libc++" : "libstdc++";
}

bool stdlib_query_job(arena *a, const toolchain *t, const setup *s, unsigned attempt, job *j)
{
    if (attempt > (t->family == &family_clang ? 1U : 0U))
        return false;
    *j = (job){.cwd = s->cwd};
    strs_append(a, &j->args, s->driver);
    strs_append(a, &j->args,
                setup_words(a, s, ~(ROLE_BIT(ROLE_OTHER) | ROLE_BIT(ROLE_SYSTEM_DIR))));
    strs_push(a, &j->args,
              attempt ? S("-print-library-module-manifest-path")
                      : str_format(a, "-print-file-name=%s.modules.json", library_name(t)));
    return true;
}

static str text_of(arena *a, const json_t *value)
{
    return str_copy(a, str_of(json_string_value(value)));
}

static void add_dirs(arena *a, const json_t *dirs, str base, str option_name, strs *flags)
{
    for (size_t i = 0; i < json_array_size(dirs); i++) {
        strs_push(a, flags, option_name);
        strs_push(a, flags, path_join(a, base, text_of(a, json_array_get(dirs, i))));
    }
}

static void add_definitions(arena *a, const json_t *definitions, strs *flags)
{
    for (size_t i = 0; i < json_array_size(definitions); i++) {
        const json_t *definition = json_array_get(definitions, i);
        str name = text_of(a, json_object_get(definition, "name"));
        str value = text_of(a, json_object_get(definition, "value"));
        char letter = json_is_true(json_object_get(definition, "undef")) ? 'U' : 'D';
        strs_push(
            a, flags,
            str_format(a, "-%c%.*s%s%.*s", letter, SA(name), value.len ? "=" : "", SA(value)));
    }
}

bool stdlib_read_manifest(arena *a, str text, str dir, str name, stdlib_module *module)
{
    json_t *manifest = json_loadb(str_chars(text), text.len, 0, NULL);
    const json_t *modules = json_object_get(manifest, "modules");
    *module = (stdlib_module){0};
    for (size_t i = 0; i < json_array_size(modules) && !module->source.len; i++) {
        const json_t *entry = json_array_get(modules, i);
        if (!str_eq(text_of(a, json_object_get(entry, "logical-name")), name))
            continue;
        const json_t *local = json_object_get(entry, "local-arguments");
        module->source = path_join(a, dir, text_of(a, json_object_get(entry, "source-path")));
        add_dirs(a, json_object_get(local, "system-include-directories"), dir, S("-isystem"),
                 &module->flags);
        add_dirs(a, json_object_get(local, "include-directories"), dir, S("-I"), &module->flags);
        add_definitions(a, json_object_get(local, "definitions"), &module->flags);
    }
    json_decref(manifest);
    return module->source.len > 0;
}

bool stdlib_setup(arena *a, const toolchain *t, const setup *s, const stdlib_module *module,
                  setup *made, error *err)
{
    bool own_library = false; /* the library's headers come through -I */
    VEC_EACH (flag, s->flags)
        own_library |= str_starts(flag->name, S("-nostdinc"));

    strs words = {0};
    strs_append(a, &words, s->driver);
    if (str_has(words.at[0], S("/")))
        words.at[0] = path_join(a, s->cwd, words.at[0]);
    bool relative = false;
    VEC_EACH (flag, s->flags) {
        /* Only a reserved name, or NDEBUG, configures the library. */
        bool own_macro = flag->role == ROLE_MACRO && !str_starts(flag->value, S("_")) &&
                         !str_starts(flag->value, S("NDEBUG"));
        bool of_the_tree = own_macro || (flag->role == ROLE_USER_DIR && !own_library);
        if (of_the_tree || flag->role == ROLE_WARNING || flag->role == ROLE_FORCED_INCLUDE ||
            flag->role == ROLE_PREFIX_MAP || flag->role == ROLE_SIDE_EFFECT ||
            str_is(flag->name, "-include-pch") || str_is(flag->name, "-fsearch-include-path"))
            continue;
        strs_append(a, &words, flag->words);
        if (flag->role >= ROLE_USER_DIR && flag->role <= ROLE_INPUT_FILE)
            relative |= !path_is_absolute(flag->value);
        else if (flag->role == ROLE_OTHER)
            relative |= str_has(flag->name, S("list=")) || str_has(flag->name, S("toolchain="));
    }
    strs_append(a, &words, module->flags);
    strs_push(a, &words, S("-w"));
    if (t->family == &family_clang)
        strs_push(a, &words, S("-Wno-reserved-module-identifier"));
    if (!setup_parse(a, words, relative ? s->cwd : S("/"), made, err))
        return false;
    made->portable = relative && s->portable;
    made->variables = s->variables;
    return true;
}

str stdlib_advice(arena *a, const toolchain *t, const setup *s, str name)
{
    return str_format(a,
                      "%.*s (%s %u with %s) has no module '%.*s'. GCC 15 and later have it, and so "
                      "has Clang 19 or later with -stdlib=libc++ and libc++ of its own version. "
                      "BMI_STD_MANIFEST names a manifest that lies elsewhere",
                      SA(path_base(s->driver.at[0])), t->family->name, t->major, library_name(t),
                      SA(name));
}
