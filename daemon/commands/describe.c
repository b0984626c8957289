#include "daemon/commands/describe.h"

#include "daemon/query/declarations.h"

/* What a field of schema/entries.c is called. A list of them ends with one that has no name. */
typedef struct caption {
    const char *name;
    const struct caption *items;                   /* of a list */
    json_t *(*show)(arena *a, const void *member); /* where its type does not say how */
} caption;

static json_t *show_bytes(arena *a, const void *member)
{
    const str *bytes = member;
    buf hex = {0};
    for (size_t i = 0; i < bytes->len; i++)
        buf_format(&hex, "%02x", (unsigned char)bytes->ptr[i]);
    return json_of_str(buf_finish(&hex, a));
}

static json_t *show_fact_kind(arena *a, const void *member)
{
    static const char *const names[] = {
        [FACT_READ] = "read",           [FACT_READ_SYSTEM] = "read (system)",
        [FACT_CONTENT] = "content",     [FACT_PROGRAM] = "program",
        [FACT_FILE] = "file",           [FACT_NO_FILE] = "no file",
        [FACT_NO_FOLDER] = "no folder", [FACT_LISTING] = "listing",
        [FACT_STATUS] = "status",       [FACT_ABSENT] = "absent",
        [FACT_REAL_PATH] = "real path"};
    uint64_t kind = *(const uint64_t *)member;
    return json_of_str(kind < COUNT_OF(names) ? str_of(names[kind])
                                              : str_format(a, "%llu", (unsigned long long)kind));
}

static json_t *show_unit(arena *a, const void *member)
{
    unit u;
    if (!unit_decode(a, *(const str *)member, &u))
        return show_bytes(a, member);
    strs imports = {0};
    VEC_EACH (import, u.imports)
        strs_push(a, &imports, import->name);
    json_t *out = json_object();
    json_set_str(out, "kind", str_of(unit_kind_name(u.kind)));
    json_set_str(out, "name", u.name);
    json_set_strs(out, "imports", imports);
    return out;
}

#define CAPTIONS(...) ((const caption[]){__VA_ARGS__, {0}})
#define PLAIN(text) {.name = (text)}

static const caption bmi_captions[] = {
    PLAIN("bmi"),
    PLAIN("module"),
    PLAIN("source"),
    PLAIN("setup"),
    PLAIN("summary"),
    {.name = "traits", .show = show_bytes},
    PLAIN("interface"),
    {.name = "imports", .items = CAPTIONS(PLAIN("name"), PLAIN("path"))},
    PLAIN("floating"),
    PLAIN("places"),
    PLAIN("unseen"),
    PLAIN("id"),
    PLAIN("below"),
    PLAIN("linkage"),
    PLAIN("against"),
    PLAIN("stripped"),
    {0}};
static const caption link_captions[] = {PLAIN("name"), PLAIN("basis"), {0}};
static const caption run_captions[] = {PLAIN("inputs"), PLAIN("stdout"),  PLAIN("stderr"),
                                       PLAIN("output"), PLAIN("partial"), {0}};

static const struct {
    const char *kind;
    const layout *layout;
    const caption *captions;
} records[] = {
    {"result", &result_layout,
     CAPTIONS(PLAIN("object"),
              {.name = "side_outputs", .items = CAPTIONS(PLAIN("extension"), PLAIN("blob"))},
              PLAIN("stdout"), PLAIN("stderr"), PLAIN("interface_key"), PLAIN("summary"),
              PLAIN("defines_main"), PLAIN("milliseconds"), PLAIN("depfile"), PLAIN("wording"),
              PLAIN("sights"), PLAIN("id"), PLAIN("interface"), PLAIN("linkage"),
              {.name = "traits", .show = show_bytes}, PLAIN("places"), PLAIN("unseen"),
              {.name = "basis", .items = link_captions}, PLAIN("files"), PLAIN("from_text"))},
    {"interface-id", &interface_layout, CAPTIONS(PLAIN("id"), PLAIN("linkage"))},
    {"basis", &basis_layout,
     CAPTIONS(PLAIN("setup"), PLAIN("id"), PLAIN("linkage"), PLAIN("summary"), PLAIN("places"),
              PLAIN("unseen"), {.name = "imports", .items = link_captions})},
    {"interface", &bmi_layout, bmi_captions},
    {"anchor", &bmi_layout, bmi_captions},
    {"bmi-file", &bmi_layout, bmi_captions},
    {"held", &held_layout,
     CAPTIONS(PLAIN("inputs"), {.name = "bmi", .show = show_bytes}, PLAIN("owner"),
              PLAIN("request"), PLAIN("object"), PLAIN("stdout"), PLAIN("stderr"),
              PLAIN("source_time"))},
    {"placed", &placed_layout,
     CAPTIONS({.name = "bmi", .show = show_bytes}, PLAIN("id"), PLAIN("below"), PLAIN("interface"),
              PLAIN("linkage"), PLAIN("summary"), {.name = "traits", .show = show_bytes},
              PLAIN("places"), PLAIN("unseen"), PLAIN("imports"), PLAIN("source"), PLAIN("inputs"),
              PLAIN("directory"), PLAIN("command"))},
    {"probe", &run_layout, run_captions},
    {"link", &run_layout, run_captions},
    {"manifest", &manifest_layout,
     CAPTIONS({.name = "sets",
               .items = CAPTIONS(PLAIN("inputs"), {.name = "unit", .show = show_unit})})},
    {"inputs", &facts_layout,
     CAPTIONS({.name = "facts",
               .items = CAPTIONS({.name = "kind", .show = show_fact_kind}, PLAIN("path"),
                                 {.name = "digest", .show = show_bytes})})},
    {"summary-key", &summary_layout,
     CAPTIONS(PLAIN("summary"), {.name = "traits", .show = show_bytes}, PLAIN("interface"),
              PLAIN("floating"), PLAIN("places"), PLAIN("unseen"))},
    {"baseline", &baseline_layout,
     CAPTIONS(PLAIN("result"),
              {.name = "imports",
               .items = CAPTIONS(PLAIN("name"), PLAIN("bmi"), PLAIN("setup"), PLAIN("summary"))})},
};

static json_t *show_struct(arena *a, const layout *l, const caption *captions, const char *value);

static json_t *show_member(arena *a, const field *f, const caption *c, const void *member)
{
    if (c->show)
        return c->show(a, member);
    switch (f->type) {
    case FIELD_U64:
        return json_integer((json_int_t)(*(const uint64_t *)member));
    case FIELD_STR:
        return json_of_str(*(const str *)member);
    case FIELD_STRS:
        return json_of_strs(*(const strs *)member);
    case FIELD_DIGEST: {
        const digest *d = member;
        return json_of_str(digest_is_set(*d) ? digest_hex(a, *d) : S(""));
    }
    case FIELD_LIST:
        break;
    }
    VEC(const char) list;
    memcpy(&list, member, sizeof list);
    json_t *out = json_array();
    for (size_t i = 0; i < list.len; i++)
        json_array_append_new(out, show_struct(a, f->item, c->items, list.at + i * f->item->size));
    return out;
}

static json_t *show_struct(arena *a, const layout *l, const caption *captions, const char *value)
{
    json_t *out = json_object();
    for (size_t i = 0; i < l->count && captions[i].name; i++)
        json_object_set_new(
            out, captions[i].name,
            show_member(a, &l->fields[i], &captions[i], value + l->fields[i].offset));
    return out;
}

static json_t *show_summary(arena *a, str bytes)
{
    static const char *const regions[] = {[REGION_GLOBAL_FRAGMENT] = "global fragment",
                                          [REGION_PURVIEW] = "purview",
                                          [REGION_PRIVATE] = "private fragment"};
    const summary *s = summary_decode(a, bytes);
    if (!s)
        return NULL;
    json_t *out = json_object();
    json_set_str(out, "interface", digest_hex(a, summary_digest(s)));
    json_t *list = json_set_array(out, "declarations");
    for (size_t i = 0; i < summary_count(s); i++) {
        decl_view d = summary_decl(a, s, i);
        json_t *entry = json_push_object(list);
        declarations_describe(entry, &d);
        json_set_str(entry, "region", str_of(regions[d.region]));
    }
    return out;
}

json_t *describe_entry(arena *a, str kind, str bytes)
{
    if (str_is(kind, "summary"))
        return show_summary(a, bytes);
    for (size_t i = 0; i < COUNT_OF(records); i++) {
        if (!str_is(kind, records[i].kind))
            continue;
        void *value = arena_alloc(a, records[i].layout->size);
        if (fields_decode(a, records[i].layout, bytes, value))
            return show_struct(a, records[i].layout, records[i].captions, value);
    }
    return NULL;
}
