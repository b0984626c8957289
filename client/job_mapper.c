#include "client/job_mapper.h"

#include "base/path.h"
#include "schema/unit.h"

/* A key that no name can equal, or the empty string if there is no such file. */
static str inode_key(const job_mapper *m, arena *a, str header)
{
    wire_inode file = wire_inode_of(path_join(a, m->job->cwd, header));
    if (!file.inode)
        return S("");
    return str_format(a, "%c%jx %jx", '\0', (uintmax_t)file.device, (uintmax_t)file.inode);
}

static void index_files(job_mapper *m, map *index, const module_files *files)
{
    index->arena = m->arena;
    VEC_EACH (file, *files) {
        map_put(index, file->name, file);
        str key = unit_name_is_header(file->name) ? inode_key(m, m->arena, file->name) : S("");
        if (key.len)
            map_put(index, key, file);
    }
}

static bool find_path(const job_mapper *m, arena *a, const map *index, str name, str *path)
{
    const module_file *file = map_get(index, name);
    if (!file && index->len && unit_name_is_header(name))
        file = map_get(index, inode_key(m, a, name));
    if (file)
        *path = file->path;
    return file != NULL;
}

/* GCC asks for a name alone when it preprocesses, and then writes it to a depfile at most. */
static bool invent_path(arena *a, str name, str *path)
{
    *path = str_concat(a, name, S(".gcm"));
    return true;
}

static bool resolve_export(const job_mapper *m, arena *a, const mapper_request *asked, str *text)
{
    *text = m->job->export_path;
    if (text->len)
        return true;
    if (asked->name_only)
        return invent_path(a, asked->name, text);
    *text = str_format(a, "bmi did not expect this file to provide '%.*s'", SA(asked->name));
    return false;
}

static bool resolve_import(job_mapper *m, arena *a, const mapper_request *asked, str *text)
{
    if (find_path(m, a, &m->imports, asked->name, text))
        return true;
    if (asked->name_only)
        return invent_path(a, asked->name, text);
    strs_push(m->arena, &m->result->unknown, str_copy(m->arena, asked->name));
    *text = str_format(a, "bmi has no BMI for '%.*s'", SA(asked->name));
    return false;
}

static bool resolve(void *arg, arena *a, const mapper_request *asked, str *text)
{
    job_mapper *m = arg;
    switch (asked->verb) {
    case MAPPER_REPO:
        *text = m->job->repository;
        break;
    case MAPPER_EXPORT:
        return resolve_export(m, a, asked, text);
    case MAPPER_IMPORT:
        return resolve_import(m, a, asked, text);
    case MAPPER_COMPILED:
        m->result->exported = true;
        break;
    case MAPPER_TRANSLATE:
        (void)find_path(m, a, &m->translated, asked->name, text);
        break;
    }
    return true;
}

void job_mapper_open(job_mapper *m, arena *a, const job *j, job_result *result)
{
    *m =
        (job_mapper){.peer = {.resolve = resolve, .arg = m, .inherited = true, .as_built_in = true},
                     .arena = a,
                     .job = j,
                     .result = result};
    index_files(m, &m->imports, &j->imports);
    index_files(m, &m->translated, &j->translated);
}
