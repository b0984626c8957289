#include "cache/pack.h"

#include "schema/record.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <zstd.h>

#define MAGIC S("bmi\1")

enum { TAG_KIND = 1, TAG_NAME, TAG_CHECK, TAG_PLAIN, TAG_ZSTD };
enum { LONGEST_KIND = 64, LONGEST_NAME = 1024, SMALLEST_COMPRESSED = 256, LEVEL = 4 };
enum { SMALLEST_WINDOW_LOG = 10, LARGEST_WINDOW_LOG = 30, LARGEST_KEPT_CONTEXT = 8 << 20 };
/* One less than the level's own choice; bit-packed data has few longer repeats. */
enum { SHORTEST_MATCH = 4 };
enum { PATCH_LEVEL = 3, WINDOW_BITS_A_SLOT = 3, LARGEST_HASH_LOG = 22 };

/* Making a zstd context costs more than a small entry does, so each thread keeps its own. */
typedef struct contexts {
    ZSTD_CCtx *compress;
    ZSTD_DCtx *expand;
} contexts;

static pthread_key_t contexts_key;

static void free_contexts(void *data)
{
    contexts *c = data;
    ZSTD_freeCCtx(c->compress);
    ZSTD_freeDCtx(c->expand);
    free(c);
}

static void make_contexts_key(void)
{
    pthread_key_create(&contexts_key, free_contexts);
}

static contexts *thread_contexts(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_contexts_key);
    contexts *c = pthread_getspecific(contexts_key);
    if (!c) {
        c = mem_alloc(sizeof *c);
        pthread_setspecific(contexts_key, c);
    }
    return c;
}

/* Bit-packed data keeps only short runs from one version to the next. A table that covers the
 * whole base finds those; long-distance matching takes over where it would be too large. */
static void refer_to_base(ZSTD_CCtx *context, str base, size_t content_size)
{
    int window_log = SMALLEST_WINDOW_LOG;
    while (window_log < LARGEST_WINDOW_LOG && (size_t)1 << window_log < base.len + content_size)
        window_log++;
    ZSTD_CCtx_setParameter(context, ZSTD_c_windowLog, window_log);
    int hash_log = window_log - WINDOW_BITS_A_SLOT;
    ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, PATCH_LEVEL);
    ZSTD_CCtx_setParameter(context, ZSTD_c_hashLog,
                           hash_log < LARGEST_HASH_LOG ? hash_log : LARGEST_HASH_LOG);
    if (hash_log > LARGEST_HASH_LOG)
        ZSTD_CCtx_setParameter(context, ZSTD_c_enableLongDistanceMatching, 1);
    ZSTD_CCtx_refPrefix(context, base.ptr, base.len);
}

/* False if that saves nothing. */
static bool compress(buf *out, str content, str base)
{
    contexts *c = thread_contexts();
    if (content.len < SMALLEST_COMPRESSED || !(c->compress || (c->compress = ZSTD_createCCtx())))
        return false;
    ZSTD_CCtx_reset(c->compress, ZSTD_reset_session_and_parameters);
    ZSTD_CCtx_setParameter(c->compress, ZSTD_c_compressionLevel, LEVEL);
    ZSTD_CCtx_setParameter(c->compress, ZSTD_c_minMatch, SHORTEST_MATCH);
    if (base.len)
        refer_to_base(c->compress, base, content.len);
    size_t size = ZSTD_compress2(c->compress, buf_reserve(out, content.len), content.len,
                                 content.ptr, content.len);
    if (ZSTD_sizeof_CCtx(c->compress) > LARGEST_KEPT_CONTEXT) {
        ZSTD_freeCCtx(c->compress);
        c->compress = NULL;
    }
    if (ZSTD_isError(size))
        return false;
    out->len += size;
    return true;
}

static bool fail_damaged(void)
{
    errno = EBADMSG;
    return false;
}

static bool expand(arena *a, str frame, str base, str *content)
{
    contexts *c = thread_contexts();
    unsigned long long size = ZSTD_getFrameContentSize(frame.ptr, frame.len);
    if (!input_fits(INPUT_BLOB, size))
        return false;
    if (!c->expand && !(c->expand = ZSTD_createDCtx()))
        mem_exhausted();
    ZSTD_DCtx_reset(c->expand, ZSTD_reset_session_and_parameters);
    if (base.len)
        ZSTD_DCtx_refPrefix(c->expand, base.ptr, base.len);
    char *bytes = arena_bytes(a, size + 1);
    bytes[size] = '\0';
    *content = (str){bytes, size};
    return ZSTD_decompressDCtx(c->expand, bytes, size, frame.ptr, frame.len) == size ||
           fail_damaged();
}

/* Ties a record's value to its key. */
static digest record_check(const entry *e)
{
    hasher h = hasher_start("record");
    hasher_add_digest(&h, e->key.id);
    hasher_add_raw(&h, e->content);
    return hasher_finish(&h);
}

void pack_entry(buf *out, const entry *e, str base)
{
    buf_add(out, MAGIC);
    record_put(out, TAG_KIND, str_head(e->label.kind, LONGEST_KIND));
    record_put(out, TAG_NAME, str_head(e->label.name, LONGEST_NAME));
    if (e->key.type == ENTRY_RECORD) {
        digest check = record_check(e);
        record_put(out, TAG_CHECK, digest_str(&check));
    }
    buf frame = {0};
    if (compress(&frame, e->content, base))
        record_put(out, TAG_ZSTD, buf_str(&frame));
    else
        record_put(out, TAG_PLAIN, e->content);
    buf_free(&frame);
}

typedef struct fields {
    store_label label;
    digest check;
    unsigned data_tag;
    str data;
} fields;

static bool read_fields(str packed, fields *f)
{
    if (!str_skip(&packed, MAGIC))
        return fail_damaged();
    record_reader r = {.rest = packed};
    while (record_next(&r)) {
        if (r.tag == TAG_KIND) {
            f->label.kind = r.value;
        } else if (r.tag == TAG_NAME) {
            f->label.name = r.value;
        } else if (r.tag == TAG_CHECK) {
            digest_from_str(r.value, &f->check);
        } else if (r.tag == TAG_PLAIN || r.tag == TAG_ZSTD) {
            f->data_tag = r.tag;
            f->data = r.value;
        }
    }
    return (!r.damaged && f->data_tag) || fail_damaged();
}

static bool read_content(arena *a, const fields *f, str base, str *content)
{
    if (f->data_tag == TAG_ZSTD)
        return expand(a, f->data, base, content);
    *content = str_copy(a, f->data);
    return true;
}

bool unpack_base(arena *a, str packed, str *content)
{
    fields f = {0};
    return read_fields(packed, &f) && read_content(a, &f, S(""), content);
}

bool unpack_entry(arena *a, str packed, str base, entry *e)
{
    fields f = {0};
    if (!read_fields(packed, &f) || !read_content(a, &f, base, &e->content))
        return false;
    e->label = label_copy(a, f.label);
    bool sound = e->key.type == ENTRY_BLOB ? digest_eq(digest_of(e->content), e->key.id)
                                           : digest_eq(record_check(e), f.check);
    return sound || fail_damaged();
}

store_label packed_label(str start)
{
    fields f = {0};
    read_fields(start, &f);
    return f.label;
}

store_label label_copy(arena *a, store_label label)
{
    return (store_label){str_copy(a, str_head(label.kind, LONGEST_KIND)),
                         str_copy(a, str_head(label.name, LONGEST_NAME))};
}
