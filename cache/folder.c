#include "cache/folder.h"

#include "base/file.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/vfs.h>
#include <unistd.h>

#define FORMAT_PREFIX "bmi store "
enum { FORMAT_VERSION = 1 };

static const struct {
    uint32_t magic;
    const char *name;
} network_file_systems[] = {
    {0x6969, "NFS"},        {0x517b, "SMB"},      {0xff534d42, "CIFS"}, {0xfe534d42, "SMB2"},
    {0x5346414f, "AFS"},    {0x6b414653, "AFS"},  {0x00c36400, "Ceph"}, {0x73757245, "Coda"},
    {0x0bd00bd0, "Lustre"}, {0x47504653, "GPFS"},
};

static bool check_file_system(arena *a, str dir, error *err)
{
    struct statfs fs = {0};
    for (str at = dir; statfs(str_c(a, at), &fs) != 0; at = path_dir(at)) {
        if (path_dir(at).len >= at.len)
            return true;
    }
    for (size_t i = 0; i < COUNT_OF(network_file_systems); i++) {
        if ((uint32_t)fs.f_type == network_file_systems[i].magic)
            return fail(err,
                        "%.*s is on a network file system (%s), where a mapped database is not "
                        "safe; set BMI_DIR to a folder on a local disk, and share through "
                        "BMI_REMOTE",
                        SA(dir), network_file_systems[i].name);
    }
    return true;
}

/* 0 if the file is missing or unreadable. Entries are checked one by one, so that is no risk. */
static uint64_t read_version(arena *a, str dir)
{
    str text;
    str line;
    uint64_t version;
    bool ok = file_read(a, path_join(a, dir, S("format")), &text, NULL) &&
              str_next(&text, '\n', &line) && str_skip(&line, S(FORMAT_PREFIX)) &&
              str_to_u64(line, &version);
    return ok ? version : 0;
}

static bool make_parts(const folder *f, error *err)
{
    arena scratch = {0};
    bool ok = file_make_dirs(f->unpacked, 0700, err) && file_make_dirs(f->scratch, 0700, err) &&
              (read_version(&scratch, f->dir) == FORMAT_VERSION ||
               file_write(path_join(&scratch, f->dir, S("format")),
                          str_format(&scratch, FORMAT_PREFIX "%d\n", FORMAT_VERSION), 0600, err));
    arena_free(&scratch);
    return ok;
}

static bool claim(folder *f, arena *a, error *err)
{
    if (!file_make_dirs(f->dir, 0700, err))
        return false;
    if (faccessat(AT_FDCWD, str_c(a, f->dir), W_OK, AT_EACCESS) != 0)
        return fail_errno(err, "cannot write in %.*s", SA(f->dir));
    f->parent_fd = file_open(path_dir(f->dir), O_PATH | O_DIRECTORY, 0);
    f->lock_fd = file_open(f->dir, O_RDONLY | O_DIRECTORY, 0);
    if (f->parent_fd < 0 || f->lock_fd < 0)
        return fail_errno(err, "cannot open %.*s", SA(f->dir));
    if (flock(f->lock_fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return fail(err, "another process uses the cache in %.*s; end it, or set BMI_DIR",
                    SA(f->dir));
    file_remove_tree(f->scratch);
    return make_parts(f, err);
}

bool folder_open(folder *f, arena *a, str dir, error *err)
{
    dir = str_copy(a, dir);
    *f = (folder){.dir = dir,
                  .unpacked = path_join(a, dir, S("files")),
                  .scratch = path_join(a, dir, S("scratch")),
                  .parent_fd = -1,
                  .lock_fd = -1};
    if (!check_file_system(a, dir, err))
        return false;
    uint64_t version = read_version(a, dir);
    if (version > FORMAT_VERSION)
        return fail(err,
                    "the cache in %.*s is from a newer version of bmi (format %llu, not %d) and "
                    "was left untouched; upgrade bmi, or set BMI_DIR to another folder",
                    SA(dir), (unsigned long long)version, FORMAT_VERSION);
    if (claim(f, a, err))
        return true;
    folder_close(f);
    if (err && err->code)
        err->message = str_concat(err->arena, err->message,
                                  S("; set BMI_DIR to a writable folder with free space"));
    return false;
}

void folder_close(folder *f)
{
    if (f->parent_fd >= 0)
        close(f->parent_fd);
    if (f->lock_fd >= 0)
        close(f->lock_fd);
    f->parent_fd = f->lock_fd = -1;
}

bool folder_mend(const folder *f)
{
    struct stat held;
    struct stat found;
    return fstat(f->parent_fd, &held) == 0 && file_stat(path_dir(f->dir), &found) &&
           held.st_ino == found.st_ino && held.st_dev == found.st_dev && make_parts(f, NULL);
}
