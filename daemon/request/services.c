#include "daemon/request/services.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/index/known_files.h"
#include "daemon/index/sources.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

static files *files_of(void *context)
{
    return ((const services *)context)->files;
}

static bool is_file(void *context, str path)
{
    return files_stat(files_of(context), path).kind == FILE_REGULAR;
}

static bool is_folder(void *context, str path)
{
    return files_stat(files_of(context), path).kind == FILE_FOLDER;
}

static bool identify(void *context, str path, digest *content)
{
    return files_known_digest(files_of(context), path, content);
}

static bool read_file(void *context, arena *a, str path, str *bytes, digest *content, error *err)
{
    return files_read_as(INPUT_SOURCE, files_of(context), a, path, bytes, content, err);
}

bool services_stand_in(services *s, str reason)
{
    if (s->stand_in)
        return true;
    str temporary = str_of(getenv("TMPDIR"));
    str pattern = path_join(&s->arena, path_is_absolute(temporary) ? temporary : S("/tmp"),
                            S("bmi-store-XXXXXX"));
    s->stand_in_reason = str_copy(&s->arena, reason);
    s->stand_in_dir = str_of(mkdtemp(arena_copy(&s->arena, pattern.ptr, pattern.len + 1)));
    s->stand_in = s->stand_in_dir.len ? store_open(s->stand_in_dir, NULL) : NULL;
    return s->stand_in != NULL;
}

static void drop_stand_in(services *s)
{
    if (s->stand_in)
        store_close(s->stand_in);
    if (s->stand_in_dir.len)
        file_remove_tree(s->stand_in_dir);
    s->stand_in = NULL;
    s->stand_in_dir = S("");
}

static str real_path(void *context, arena *a, str path)
{
    return files_real_path(files_of(context), a, path);
}

static str packed_directives(void *context, arena *a, str path, digest content)
{
    const services *s = context;
    return known_files_directives(s->db, a, files_real_path(s->files, a, path), content);
}

static bool get_record(void *context, str path, file_record *record)
{
    const services *s = context;
    return known_files_get(s->db, path, record);
}

static void put_record(void *context, str path, const file_record *record)
{
    const services *s = context;
    arena scratch = {0};
    if (record)
        known_files_put(s->db, path, record, scanner_pack(s->scanner, &scratch, record->content));
    else
        known_files_remove(s->db, path);
    arena_free(&scratch);
}

static void free_services(services *s)
{
    drop_stand_in(s);
    arena_free(&s->arena);
    free(s);
}

/* A request takes megabytes in small blocks on all of the pool's threads, and frees them at its
 * end. Left to itself, the allocator asks the kernel for them page by page, every time. */
static void tune_allocator(void)
{
#ifdef __GLIBC__
    mallopt(M_ARENA_MAX, mem_is_tight() ? 1 : (int)sysconf(_SC_NPROCESSORS_ONLN) + 1);
    mallopt(M_TOP_PAD, 2 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
    mallopt(M_MMAP_THRESHOLD, 8 << 20);
#endif
}

services *services_open(struct uv_loop_s *loop, str dir, error *err)
{
    tune_allocator();
    services *s = mem_alloc(sizeof *s);
    s->dir = str_copy(&s->arena, dir);
    s->store = store_open(path_join(&s->arena, s->dir, S("store")), err);
    if (!s->store && !services_stand_in(s, err->message)) {
        free_services(s);
        return NULL;
    }
    s->db = db_open(s->store ? s->dir : s->stand_in_dir);
    s->files = files_open(loop);
    files_use_ledger(s->files, (files_ledger){s, get_record, put_record});
    s->arrivals = arrivals_open(loop);
    s->scanner = scanner_new(
        (scan_files){s, is_file, is_folder, identify, read_file, real_path, packed_directives});
    summaries_open(&s->summaries);
    s->started = time(NULL);
    return s;
}

static void tidy(void *arg)
{
    services *s = arg;
    arena scratch = {0};
    db_rows workspaces = db_run(s->db, &scratch, "workspaces", NULL, 0);
    VEC_EACH (row, workspaces) {
        struct stat st;
        if (!file_stat((*row)[0].text, &st) && (errno == ENOENT || errno == ENOTDIR))
            sources_forget_workspace(s->db, (*row)[0].text);
    }
    arena_free(&scratch);
    /* The files' records take their directive lists from the scanner, so it is trimmed after them.
     */
    files_trim(s->files);
    known_files_expire(s->db);
    db_commit(s->db);
    db_trim(s->db);
    summaries_clear(&s->summaries);
    if (s->store)
        drop_stand_in(s);
    scanner_trim(s->scanner);
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void services_rest(services *s)
{
    task_offload(tidy, s);
}

static void close_stores(void *arg)
{
    services *s = arg;
    if (s->store)
        store_close(s->store);
    files_record(s->files);
    known_files_expire(s->db);
    db_close(s->db);
}

void services_close(services *s)
{
    task_offload(close_stores, s);
    scanner_free(s->scanner);
    files_close(s->files);
    arrivals_close(s->arrivals);
    summaries_close(&s->summaries);
    answers_free(&s->answers);
    map_free(&s->leases.held);
    free_services(s);
}
