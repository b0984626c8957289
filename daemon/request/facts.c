#include "daemon/request/facts.h"

#include "base/path.h"

/* A compiler's libraries take too long to read, and an upgrade always changes their times. */
enum { LARGEST_PROGRAM_READ = 4 << 20 };

static bool stamp_program(files *f, str path, digest *stamp)
{
    file_info info = files_stat(f, path);
    if (info.size <= LARGEST_PROGRAM_READ && files_digest(f, path, stamp))
        return true;
    hasher h = hasher_start("program");
    hasher_add_u64(&h, info.size);
    hasher_add_u64(&h, (uint64_t)info.mtime_ns);
    *stamp = hasher_finish(&h);
    return info.kind == FILE_REGULAR;
}

static digest stamp_listing(files *f, arena *a, str path)
{
    hasher h = hasher_start("listing");
    file_entries entries = {0};
    files_list(f, a, path, &entries);
    VEC_EACH (entry, entries)
        hasher_add(&h, entry->name);
    return hasher_finish(&h);
}

static digest stamp_status(files *f, arena *a, str path)
{
    file_info info = files_stat(f, path);
    hasher h = hasher_start("status");
    hasher_add_u64(&h, info.kind);
    hasher_add(&h, files_real_path(f, a, path));
    const uint64_t parts[] = {info.executable, info.size, (uint64_t)info.mtime_ns, info.inode};
    for (size_t i = 0; info.kind == FILE_REGULAR && i < COUNT_OF(parts); i++)
        hasher_add_u64(&h, parts[i]);
    return hasher_finish(&h);
}

/* Whether the file is of the fact's kind. Sets `content` where the kind has one. */
static bool observe(files *f, arena *a, uint64_t kind, str path, digest *content)
{
    switch (kind) {
    case FACT_READ:
    case FACT_READ_SYSTEM:
    case FACT_CONTENT:
        return files_digest(f, path, content);
    case FACT_PROGRAM:
        return stamp_program(f, path, content);
    case FACT_LISTING:
        *content = stamp_listing(f, a, path);
        return true;
    case FACT_STATUS:
        *content = stamp_status(f, a, path);
        return true;
    case FACT_REAL_PATH:
        *content = digest_of(files_real_path(f, a, path));
        return true;
    case FACT_FILE:
        return files_stat(f, path).kind == FILE_REGULAR;
    case FACT_NO_FILE:
        return files_stat(f, path).kind != FILE_REGULAR;
    case FACT_ABSENT:
        return files_stat(f, path).kind == FILE_ABSENT;
    case FACT_NO_FOLDER:
        return files_stat(f, path).kind != FILE_FOLDER;
    default:
        return false;
    }
}

void facts_add(fact_list *list, enum fact_kind kind, str path)
{
    arena *a = list->arena;
    digest content = {0};
    if (!observe(list->work->services->files, a, kind, path_join(a, list->cwd, path), &content))
        list->broken = true;
    fact added = {kind, path, digest_is_set(content) ? str_copy(a, digest_str(&content)) : S("")};
    VEC_PUSH(a, &list->entry.facts, added);
}

bool facts_steady(const fact_list *list, files_mark mark)
{
    files *all = list->work->services->files;
    VEC_EACH (f, list->entry.facts) {
        str path = path_join(list->arena, list->cwd, f->path);
        /* A folder's times move with all that is written in it. */
        bool of_folder = f->kind == FACT_LISTING ||
                         (f->kind == FACT_STATUS && files_stat(all, path).kind == FILE_FOLDER);
        if (!of_folder && !files_unchanged_since(all, path, mark))
            return false;
    }
    return !list->broken;
}

bool facts_held_since(const fact_list *list, files_mark mark)
{
    return !facts_first_broken(list->work, list->cwd, list->entry) && facts_steady(list, mark);
}

digest facts_store(const fact_list *list, store_view *view)
{
    digest id;
    store_put_blob(view, (store_label){S("inputs"), S("")},
                   fields_encode(list->arena, &facts_layout, &list->entry), &id, NULL);
    return id;
}

bool facts_load(const work *w, arena *a, digest id, facts_entry *entry)
{
    str bytes;
    return store_get_blob(w->view, a, id, &bytes) && fields_decode(a, &facts_layout, bytes, entry);
}

const fact *facts_first_broken(const work *w, str cwd, facts_entry entry)
{
    arena scratch = {0};
    const fact *broken = NULL;
    VEC_EACH (f, entry.facts) {
        digest content = {0};
        if (!observe(w->services->files, &scratch, f->kind, path_join(&scratch, cwd, f->path),
                     &content) ||
            (digest_is_set(content) && !str_eq(f->content, digest_str(&content)))) {
            broken = f;
            break;
        }
    }
    arena_free(&scratch);
    return broken;
}

bool facts_hold(work *w, str cwd, digest id)
{
    static bool verdicts[] = {false, true};
    arena scratch = {0};
    str key = str_concat(&scratch, digest_str(&id), cwd);
    pthread_mutex_lock(&w->lock);
    bool *verdict = map_get(&w->facts_checked, key);
    pthread_mutex_unlock(&w->lock);
    facts_entry entry;
    if (!verdict && facts_load(w, &scratch, id, &entry)) {
        verdict = &verdicts[!facts_first_broken(w, cwd, entry)];
        pthread_mutex_lock(&w->lock);
        map_put(&w->facts_checked, str_copy(&w->facts_arena, key), verdict);
        pthread_mutex_unlock(&w->lock);
    }
    arena_free(&scratch);
    return verdict && *verdict;
}
