#include "tests/oracle/plain.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"

typedef struct unit {
    str source, module; /* the module or partition that it provides */
    strs imports;
    bool includes;
    enum { WAITING, KEPT, COMPILED, FAILED } state;
} unit;

typedef struct build {
    plain *plain;
    arena *arena;
    str tree;
    VEC(unit) units;
    strs changes;
    bool header_changed;
    built result;
} build;

static bool is_source(str path)
{
    return str_ends(path, S(".cpp")) || str_ends(path, S(".cppm"));
}

static unit read_unit(arena *a, const snapshot_file *file)
{
    unit u = {.source = file->path, .includes = str_has(file->text, S("#include"))};
    for (str line, text = file->text; str_next(&text, '\n', &line);) {
        bool exported = str_skip(&line, S("export "));
        bool declares = str_skip(&line, S("module ")) && !str_starts(line, S(":"));
        if (!declares && !str_skip(&line, S("import ")))
            continue;
        str name = str_head(line, str_find(line, S(";")));
        if (str_starts(name, S(":")))
            name = str_concat(a, str_head(u.module, str_find(u.module, S(":"))), name);
        if (declares && (exported || str_has(name, S(":"))))
            u.module = name;
        else
            strs_push(a, &u.imports, name);
    }
    return u;
}

static bool run(build *b, strs first, str words)
{
    arena *a = b->arena;
    strs args = strs_copy(a, first);
    shell_split(a, words, &args);
    str log = path_join(a, b->plain->home, S("log"));
    str output = {0};
    bool ok = run_program_in(b->tree, args, log);
    file_read(a, log, &output, NULL);
    b->result.log = str_concat(a, b->result.log, output);
    return ok;
}

static str object_of(arena *a, str source)
{
    return str_format(a, "build/obj.dir/%.*s.o", SA(source));
}

static bool compile_unit(build *b, const unit *u)
{
    arena *a = b->arena;
    str modules = b->plain->clang ? S("-fprebuilt-module-path=build") : S("-fmodules-ts -x c++");
    if (b->plain->clang && u->module.len)
        modules = str_format(a, "%.*s -fmodule-output=build/%s.pcm", SA(modules),
                             str_c(a, str_replace(a, u->module, S(":"), S("-"))));
    str object = object_of(a, u->source);
    file_make_dirs(path_dir(path_join(a, b->tree, object)), 0755, NULL);
    strs args = strs_copy(a, b->plain->cxx);
    /* bmi, too, keeps the folder out of debug info. */
    strs_push(a, &args, str_format(a, "-ffile-prefix-map=%.*s=.", SA(b->tree)));
    return run(b, args,
               str_format(a, "%.*s -c %.*s -o %.*s", SA(modules), SA(u->source), SA(object)));
}

static void make_unit(build *b, unit *u)
{
    if (u->state != WAITING)
        return;
    u->state = FAILED;
    arena *a = b->arena;
    compile c = {.source = u->source};
    bool stale = !strs_has(b->plain->current, u->source) || strs_has(b->changes, u->source) ||
                 (u->includes && b->header_changed);
    VEC_EACH (below, b->units) {
        if (!strs_has(u->imports, below->module))
            continue;
        make_unit(b, below);
        if (below->state == FAILED)
            return;
        stale |= below->state == COMPILED;
        strs_push(a, &c.needs, below->source);
    }
    VEC_PUSH(a, &b->result.compiled, c);
    if (stale && !compile_unit(b, u)) {
        strs_push(a, &b->result.failed, u->source);
        return;
    }
    u->state = stale ? COMPILED : KEPT;
}

static bool link_program(build *b)
{
    arena *a = b->arena;
    strs objects = {0};
    strs members = {0};
    VEC_EACH (u, b->units)
        strs_push(a, str_starts(u->source, S("lib/")) ? &members : &objects,
                  object_of(a, u->source));
    if (members.len) {
        file_remove(path_join(a, b->tree, S("build/libcore.a")));
        if (!run(b, b->plain->ar,
                 str_concat(a, S("rcs build/libcore.a "), strs_join(a, members, S(" ")))))
            return false;
        strs_push(a, &objects, S("build/libcore.a"));
    }
    strs args = strs_copy(a, b->plain->cxx);
    strs_append(a, &args, b->plain->ldflags);
    return run(b, args, str_concat(a, S("-o build/app "), strs_join(a, objects, S(" "))));
}

built plain_build(plain *p, arena *a, snapshot files)
{
    build b = {p, a, path_join(a, p->home, S("tree")),
               .changes = snapshot_changes(a, p->files, files)};
    snapshot_write(b.tree, p->files, files);
    VEC_EACH (path, b.changes)
        b.header_changed |= str_ends(*path, S(".h"));
    VEC_EACH (file, files) {
        if (is_source(file->path))
            VEC_PUSH(a, &b.units, read_unit(a, file));
    }
    strs current = {0};
    VEC_EACH (u, b.units) {
        make_unit(&b, u);
        snapshot_file object = {.path = str_concat(a, u->source, S(".o"))};
        if (u->state == FAILED)
            continue;
        file_read(a, path_join(a, b.tree, object_of(a, u->source)), &object.text, NULL);
        VEC_PUSH(a, &b.result.objects, object);
        strs_push(a, &current, u->source);
    }
    snapshot_sort(b.result.objects);
    strs_sort_unique(&b.result.failed);
    b.result.ok = current.len == b.units.len && link_program(&b);
    if (b.result.ok)
        b.result.output = run_app(a, p->home);
    arena_free(&p->arena);
    p->files = snapshot_copy(&p->arena, files);
    p->current = strs_copy(&p->arena, current);
    return b.result;
}
