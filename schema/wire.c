/* A frame is the payload's length in four bytes, lowest first, the kind in one, and the payload:
 * a record whose fields the table below gives. A field that is zero or empty is left out. */
#include "schema/wire.h"

#include "base/file.h"
#include "base/path.h"
#include "schema/record.h"
#include "schema/version.h"

enum { KB = 1024, MB = 1024 * KB, MAX_LIST = 1 << 20, MAX_TAG = 19 };
enum { MODULE_NAME = 1, MODULE_PATH = 2 };

typedef enum field_type { UNUSED, FLAG, U32, U64, BYTES, WORDS, MODULES } field_type;

typedef struct field {
    field_type type;
    size_t offset;
} field;

_Static_assert(sizeof(stream) == sizeof(uint32_t) && sizeof(int) == sizeof(uint32_t),
               "enums and ints travel as U32");

#define AT(member) offsetof(message, member)

static const struct layout {
    size_t limit;              /* of the payload */
    field fields[MAX_TAG + 1]; /* by tag */
} layouts[] = {
    [MESSAGE_HELLO] = {(size_t)64 * KB,
                       {[1] = {U32, AT(hello.protocol)},
                        [2] = {BYTES, AT(hello.release)},
                        [3] = {FLAG, AT(hello.stop)},
                        [4] = {U32, AT(hello.verdict)},
                        [5] = {U32, AT(hello.pid)},
                        [6] = {BYTES, AT(hello.reason)}}},
    [MESSAGE_REQUEST] = {(size_t)16 * MB,
                         {[1] = {WORDS, AT(request.args)},
                          [2] = {BYTES, AT(request.cwd)},
                          [3] = {WORDS, AT(request.env)},
                          [4] = {U32, AT(request.umask)},
                          [5] = {U32, AT(request.slots)},
                          [6] = {FLAG, AT(request.colour_stdout)},
                          [7] = {FLAG, AT(request.colour_stderr)},
                          [8] = {BYTES, AT(request.program)},
                          [9] = {U64, AT(request.root_inode.device)},
                          [10] = {U64, AT(request.root_inode.inode)},
                          [11] = {U64, AT(request.cwd_inode.device)},
                          [12] = {U64, AT(request.cwd_inode.inode)},
                          [13] = {U64, AT(request.processor)},
                          [14] = {BYTES, AT(request.view.mounts)},
                          [15] = {BYTES, AT(request.view.rights)},
                          [16] = {U64, AT(request.view.limits[0])},
                          [17] = {U64, AT(request.view.limits[1])},
                          [18] = {U64, AT(request.view.limits[2])},
                          [19] = {U64, AT(request.view.limits[3])}}},
    [MESSAGE_RESULT] = {WIRE_MAX_OUTPUT + (size_t)64 * MB,
                        {[1] = {U64, AT(id)},
                         [2] = {U32, AT(result.status)},
                         [3] = {BYTES, AT(result.out)},
                         [4] = {BYTES, AT(result.err)},
                         [5] = {WORDS, AT(result.unknown)},
                         [6] = {FLAG, AT(result.exported)},
                         [7] = {U64, AT(result.milliseconds)}}},
    [MESSAGE_QUESTION] = {(size_t)16 * MB,
                          {[1] = {U32, AT(question.kind)}, [2] = {BYTES, AT(question.name)}}},
    [MESSAGE_NO_MORE_QUESTIONS] = {KB, {{UNUSED, 0}}},
    [MESSAGE_JOB] = {(size_t)256 * MB,
                     {[1] = {U64, AT(id)},
                      [2] = {WORDS, AT(job.args)},
                      [3] = {BYTES, AT(job.cwd)},
                      [4] = {WORDS, AT(job.env)},
                      [5] = {WORDS, AT(job.outputs)},
                      [6] = {FLAG, AT(job.mapper)},
                      [7] = {BYTES, AT(job.repository)},
                      [8] = {BYTES, AT(job.export_path)},
                      [9] = {MODULES, AT(job.imports)},
                      [10] = {MODULES, AT(job.translated)},
                      [11] = {BYTES, AT(job.trace)}}},
    [MESSAGE_PRINT] = {WIRE_MAX_OUTPUT + (size_t)64 * MB,
                       {[1] = {U32, AT(to)}, [2] = {BYTES, AT(text)}}},
    [MESSAGE_PROGRESS] = {(size_t)16 * MB,
                          {[1] = {U64, AT(done)}, [2] = {U64, AT(total)}, [3] = {BYTES, AT(text)}}},
    [MESSAGE_ANSWER] = {(size_t)256 * MB, {[1] = {FLAG, AT(ok)}, [2] = {BYTES, AT(text)}}},
    [MESSAGE_EXIT] = {KB, {[1] = {U32, AT(status)}}},
    [MESSAGE_HAND_BACK] = {(size_t)256 * MB, {[1] = {WORDS, AT(args)}}},
    [MESSAGE_REFUSAL] = {MB, {[1] = {BYTES, AT(text)}, [2] = {FLAG, AT(ok)}}},
    [MESSAGE_PULSE] = {KB, {{UNUSED, 0}}},
};

static void put_number(buf *out, unsigned tag, uint64_t value)
{
    if (value)
        record_put_u64(out, tag, value);
}

static void put_modules(buf *out, unsigned tag, const module_files *modules)
{
    VEC_EACH (module, *modules) {
        buf inner = {0};
        record_put(&inner, MODULE_NAME, module->name);
        record_put(&inner, MODULE_PATH, module->path);
        record_put_nested(out, tag, &inner);
    }
}

static void put_field(buf *out, unsigned tag, field_type type, const void *value)
{
    switch (type) {
    case UNUSED:
        break;
    case FLAG:
        put_number(out, tag, *(const bool *)value);
        break;
    case U32:
        put_number(out, tag, *(const uint32_t *)value);
        break;
    case U64:
        put_number(out, tag, *(const uint64_t *)value);
        break;
    case BYTES:
        if (((const str *)value)->len)
            record_put(out, tag, *(const str *)value);
        break;
    case WORDS:
        record_put_list(out, tag, *(const strs *)value);
        break;
    case MODULES:
        put_modules(out, tag, value);
        break;
    }
}

void wire_put(buf *out, const message *m)
{
    size_t start = out->len;
    buf_add(out, S("\0\0\0\0"));
    buf_add_char(out, (char)m->kind);
    for (unsigned tag = 1; tag <= MAX_TAG; tag++) {
        field f = layouts[m->kind].fields[tag];
        put_field(out, tag, f.type, (const char *)m + f.offset);
    }
    size_t len = out->len - start - WIRE_HEADER_SIZE;
    for (size_t i = 0; i < 4; i++)
        out->ptr[start + i] = (char)(len >> (8 * i));
}

static bool has_nul(str s)
{
    return memchr(str_chars(s), 0, s.len) != NULL;
}

static bool take_module(arena *a, str record, module_files *modules)
{
    module_file module = {0};
    record_reader r = {.rest = record};
    while (record_next(&r)) {
        if (r.tag == MODULE_NAME)
            module.name = str_copy(a, r.value);
        else if (r.tag == MODULE_PATH)
            module.path = str_copy(a, r.value);
    }
    VEC_PUSH(a, modules, module);
    return !r.damaged && modules->len <= MAX_LIST;
}

static bool take_field(arena *a, record_reader *r, field_type type, void *value)
{
    uint64_t number = type == FLAG || type == U32 || type == U64 ? record_u64(r) : 0;
    switch (type) {
    case UNUSED:
        return true;
    case FLAG:
        *(bool *)value = number != 0;
        return true;
    case U32:
        *(uint32_t *)value = (uint32_t)number;
        return number <= UINT32_MAX;
    case U64:
        *(uint64_t *)value = number;
        return true;
    case BYTES:
        *(str *)value = str_copy(a, r->value);
        return true;
    case WORDS:
        strs_push(a, value, str_copy(a, r->value));
        return !has_nul(r->value) && ((strs *)value)->len <= MAX_LIST;
    case MODULES:
        return take_module(a, r->value, value);
    }
    return false;
}

/* What the rest of the code takes for granted. */
static bool makes_sense(const message *m)
{
    switch (m->kind) {
    case MESSAGE_HELLO:
        return m->hello.protocol > 0;
    case MESSAGE_REQUEST:
        return m->request.args.len && m->request.slots && path_is_absolute(m->request.cwd) &&
               !has_nul(m->request.cwd);
    case MESSAGE_QUESTION:
        return m->question.kind >= QUESTION_REPOSITORY &&
               m->question.kind <= QUESTION_IMPORT_NAME && !has_nul(m->question.name);
    case MESSAGE_JOB:
        return m->job.args.len > 0;
    case MESSAGE_PRINT:
        return m->to == STREAM_OUT || m->to == STREAM_ERR;
    case MESSAGE_HAND_BACK:
        return m->args.len > 0;
    default:
        return true;
    }
}

wire_status wire_take(arena *a, str *in, message *m)
{
    if (in->len < WIRE_HEADER_SIZE)
        return WIRE_INCOMPLETE;
    const unsigned char *header = (const unsigned char *)in->ptr;
    size_t len = 0;
    for (size_t i = 0; i < 4; i++)
        len |= (size_t)header[i] << (8 * i);
    unsigned kind = header[4];
    if (!kind || kind >= COUNT_OF(layouts) || len > layouts[kind].limit)
        return WIRE_MALFORMED;
    if (len > in->len - WIRE_HEADER_SIZE)
        return WIRE_INCOMPLETE;

    *m = (message){.kind = (message_kind)kind};
    record_reader r = {.rest = {in->ptr + WIRE_HEADER_SIZE, len}};
    while (record_next(&r)) {
        field f = layouts[kind].fields[r.tag <= MAX_TAG ? r.tag : 0];
        if (!take_field(a, &r, f.type, (char *)m + f.offset))
            return WIRE_MALFORMED;
    }
    *in = str_tail(*in, WIRE_HEADER_SIZE + len);
    return !r.damaged && makes_sense(m) ? WIRE_OK : WIRE_MALFORMED;
}

hello wire_own_hello(void)
{
    return (hello){.protocol = WIRE_PROTOCOL, .release = S(BMI_VERSION)};
}

bool wire_is_own_version(const hello *h)
{
    hello own = wire_own_hello();
    return h->protocol == own.protocol && str_compare(h->release, own.release) == 0;
}

wire_inode wire_inode_of(str path)
{
    struct stat st;
    return file_stat(path, &st) ? (wire_inode){st.st_dev, st.st_ino} : (wire_inode){0};
}
