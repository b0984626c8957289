#include "daemon/drivers/launcher/consumers.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/objects/elf.h"
#include "daemon/toolchain/archive.h"

#include <errno.h>
#include <fcntl.h>

/* A compile in a home folder must not set off a search of all that is in it. */
enum { MOST_FOLDERS = 20000 };

static bool is_shared(str name)
{
    return str_ends(name, S(".so")) || str_has(name, S(".so."));
}

static bool may_consume(const consumers *c, str path)
{
    if (!str_ends(path, S(".o")))
        return str_ends(path, S(".a")) || is_shared(path_base(path));
    arena scratch = {0};
    bool ours =
        DB_RUN(c->work->services->db, &scratch, "command_for_output", DB_TEXT(path)).len > 0;
    arena_free(&scratch);
    return !ours;
}

static void search(consumers *c, str top)
{
    arena *a = c->searched.arena = c->arena;
    strs dirs = {0};
    strs_push(a, &dirs, str_copy(a, top));
    for (size_t i = 0; i < dirs.len && i < MOST_FOLDERS; i++) {
        file_entries entries = {0};
        if (map_add(&c->searched, dirs.at[i]))
            files_list(c->work->services->files, a, dirs.at[i], &entries);
        VEC_EACH (entry, entries) {
            /* libtool's libraries are in a hidden folder. */
            if (entry->is_link ||
                (str_starts(entry->name, S(".")) && !str_is(entry->name, ".libs")))
                continue;
            str path = path_join(a, dirs.at[i], entry->name);
            if (entry->kind == FILE_FOLDER)
                strs_push(a, &dirs, path);
            else if (may_consume(c, path))
                strs_push(a, &c->libraries, path);
        }
    }
}

/* The bytes are missing if there were too many. */
static digest old_digest(const remake *r)
{
    return r->bytes.len ? digest_of(r->bytes) : r->receipt.object;
}

/* One that cannot be read may have it. One that has the provider too is about to be made again. */
static bool archive_has(arena *a, str path, const remake *r, const mismatch *b)
{
    int fd = file_open(path, O_RDONLY | O_NONBLOCK, 0);
    digest old = old_digest(r);
    bool has = fd < 0;
    bool has_provider = false;
    archive_members members = archive_list(a, fd);
    VEC_EACH (member, members) {
        has_provider |= str_eq(member->name, path_base(b->provider.entry.output));
        has |= !member->outside && (!r->bytes.len || member->size == r->bytes.len) &&
               digest_eq(archive_digest(fd, member), old);
    }
    file_close(fd);
    return has && !has_provider;
}

/* A shared library keeps only names of an object: those that it defines and does not hide. */
static bool names_symbol_of(arena *a, str library, str object)
{
    elf parsed;
    if (!elf_read(a, object, &parsed))
        return false;
    VEC_EACH (symbol, parsed.symbols) {
        const Elf64_Sym *entry = &symbol->entry;
        if (entry->st_shndx != SHN_UNDEF && ELF64_ST_BIND(entry->st_info) == STB_GLOBAL &&
            !str_is(symbol->name, "main") &&
            str_has(library, (str){symbol->name.ptr, symbol->name.len + 1}))
            return true;
    }
    return false;
}

/* What `cp`, `objcopy` or `ld -r` makes of an object has its names, and its code and data as they
 * were. Only the sections that a linker merges or rewrites may differ. */
static bool is_made_from(arena *a, str other, str object)
{
    elf parsed;
    if (!elf_read(a, object, &parsed))
        return str_eq(other, object);
    VEC_EACH (symbol, parsed.symbols) {
        if (symbol->entry.st_shndx != SHN_UNDEF &&
            ELF64_ST_BIND(symbol->entry.st_info) == STB_GLOBAL && !str_has(other, symbol->name))
            return false;
    }
    bool any = false;
    VEC_EACH (s, parsed.sections) {
        if (s->header.sh_type != SHT_PROGBITS || !s->bytes.len || str_is(s->name, ".eh_frame") ||
            (s->header.sh_flags & (SHF_ALLOC | SHF_MERGE | SHF_GROUP)) != SHF_ALLOC)
            continue;
        if (!str_has(other, s->bytes))
            return false;
        any = true;
    }
    return any || str_eq(other, object);
}

/* A file that is too large to read may have it. */
static bool seems_to_have(arena *a, str path, str object)
{
    str bytes;
    if (!file_read(a, path, &bytes, NULL))
        return input_was_too_large(errno);
    return str_ends(path, S(".o")) ? object.len && is_made_from(a, bytes, object)
                                   : names_symbol_of(a, bytes, object);
}

static bool has_object(const consumers *c, str library, const remake *r, const mismatch *b)
{
    arena scratch = {0};
    bool has;
    if (str_ends(library, S(".a")))
        has = archive_has(&scratch, library, r, b);
    else
        has = b->guessed &&
              !DB_RUN(c->work->services->db, &scratch, "library_members", DB_TEXT(library)).len &&
              !str_eq(library, r->path) && seems_to_have(&scratch, library, r->bytes);
    arena_free(&scratch);
    return has;
}

/* One that is older than the object does not have it, or is out of date already. */
static bool is_newer(const consumers *c, str path, const remake *r)
{
    file_info info = files_stat(c->work->services->files, path);
    return info.kind == FILE_REGULAR && info.mtime_ns >= r->time;
}

str consumers_find(consumers *c, const remake *r, const mismatch *b)
{
    digest old = old_digest(r);
    db_rows linked = DB_RUN(c->work->services->db, c->arena, "links_without", DB_TEXT(b->output),
                            DB_BLOB(digest_str(&old)), DB_TEXT(b->provider.entry.output));
    VEC_EACH (row, linked) {
        if (is_newer(c, (*row)[0].text, r))
            return (*row)[0].text;
    }
    search(c, r->receipt.command.cwd);
    search(c, path_dir(r->path));
    if (path_is_under(r->receipt.command.cwd, r->receipt.root))
        search(c, r->receipt.root);
    VEC_EACH (library, c->libraries) {
        if (is_newer(c, *library, r) && has_object(c, *library, r, b))
            return *library;
    }
    return S("");
}
