#include "daemon/scan/memo.h"

#include "base/map.h"

#include <pthread.h>
#include <stdlib.h>

/* A directive list outlives this many trims after its last use. */
enum { IDLE_TRIMS = 4 };

typedef struct remembered {
    digest content;
    directive_list *directive_list;
    unsigned idle;
} remembered;

struct scanner {
    scan_files files;
    pthread_mutex_t lock;
    map by_content;
    bool used; /* since the last trim */
};

scanner *scanner_new(scan_files files)
{
    scanner *s = mem_alloc(sizeof *s);
    s->files = files;
    pthread_mutex_init(&s->lock, NULL);
    return s;
}

static void forget(remembered *r)
{
    free(r->directive_list);
    free(r);
}

void scanner_free(scanner *s)
{
    if (!s)
        return;
    MAP_EACH (entry, &s->by_content)
        forget(entry->value);
    map_free(&s->by_content);
    pthread_mutex_destroy(&s->lock);
    free(s);
}

void scanner_trim(scanner *s)
{
    if (!s->used)
        return;
    map kept = {0};
    MAP_EACH (entry, &s->by_content) {
        remembered *r = entry->value;
        if (r->idle++ < IDLE_TRIMS)
            map_put(&kept, entry->key, r);
        else
            forget(r);
    }
    map_free(&s->by_content);
    s->by_content = kept;
    s->used = false;
}

const scan_files *scanner_files(const scanner *s)
{
    return &s->files;
}

/* Without a byte order mark, wide text shows by the zero bytes in its first characters. */
static const char *wide_encoding(str bytes)
{
    if (str_starts(bytes, S("\xff\xfe\0\0")) || str_starts(bytes, S("\0\0\xfe\xff")))
        return "UTF-32";
    if (str_starts(bytes, S("\xff\xfe")) || str_starts(bytes, S("\xfe\xff")))
        return "UTF-16";
    const char *p = bytes.ptr;
    return bytes.len >= 4 && !p[0] == !p[2] && !p[1] == !p[3] && !p[0] != !p[1] ? "UTF-16" : NULL;
}

bool scanner_read(scanner *s, arena *a, str path, str *bytes, digest *content, error *err)
{
    if (!s->files.read(s->files.context, a, path, bytes, content, err))
        return false;
    const char *encoding = wide_encoding(*bytes);
    return !encoding || fail(err, "%.*s is in %s, which compilers do not read; save it as UTF-8",
                             SA(path), encoding);
}

/* The content's directive list. If there is none yet, `fresh` becomes it, unless that is NULL. */
static const directive_list *recall(scanner *s, digest content, directive_list *fresh)
{
    pthread_mutex_lock(&s->lock);
    remembered *r = map_get(&s->by_content, digest_str(&content));
    if (!r && fresh) {
        r = mem_alloc(sizeof *r);
        *r = (remembered){.content = content, .directive_list = fresh};
        map_put(&s->by_content, digest_str(&r->content), r);
    } else {
        free(fresh);
    }
    if (r)
        r->idle = 0;
    s->used = true;
    pthread_mutex_unlock(&s->lock);
    return r ? r->directive_list : NULL;
}

const directive_list *scanner_directives_of(scanner *s, str bytes, digest content)
{
    const directive_list *o = recall(s, content, NULL);
    return o ? o : recall(s, content, scan_directives_new(bytes, false));
}

static const directive_list *read_directives(scanner *s, str path, digest *content, error *err)
{
    arena scratch = {0};
    str bytes;
    const directive_list *o = scanner_read(s, &scratch, path, &bytes, content, err)
                                  ? scanner_directives_of(s, bytes, *content)
                                  : NULL;
    arena_free(&scratch);
    return o;
}

static const directive_list *unpack(scanner *s, str path, digest content)
{
    if (!s->files.packed)
        return NULL;
    arena scratch = {0};
    directive_list *o =
        scan_directives_unpack(s->files.packed(s->files.context, &scratch, path, content));
    arena_free(&scratch);
    return recall(s, content, o);
}

const directive_list *scanner_directives(scanner *s, str path, digest *content, error *err)
{
    bool known = s->files.identify(s->files.context, path, content);
    const directive_list *o = known ? recall(s, *content, NULL) : NULL;
    if (known && !o)
        o = unpack(s, path, *content);
    return o ? o : read_directives(s, path, content, err);
}

bool scanner_identify(scanner *s, str path, digest *content)
{
    return s->files.identify(s->files.context, path, content) ||
           read_directives(s, path, content, NULL);
}

str scanner_pack(scanner *s, arena *a, digest content)
{
    pthread_mutex_lock(&s->lock);
    const remembered *r = map_get(&s->by_content, digest_str(&content));
    pthread_mutex_unlock(&s->lock);
    return r ? scan_directives_pack(a, r->directive_list) : S("");
}
