#include "daemon/config/json.h"

#include "daemon/config/text.h"

#include <limits.h>

/* Tools write a path's bytes into JSON whatever they are, and Jansson takes only UTF-8. So a stray
 * byte crosses the parser as one of the private-use characters from U+10FE80 to U+10FEFF: this
 * prefix, then 0xba or 0xbb for the byte's bit 6, then its low bits. */
#define STRAY_PREFIX "\xf4\x8f"

static size_t valid_length(str s)
{
    size_t valid = 0;
    for (size_t len; valid < s.len && (len = str_character(str_tail(s, valid), &(uint32_t){0}));)
        valid += len;
    return valid;
}

/* `s` as valid UTF-8, with each stray byte replaced by what `add` makes of it. */
static str repair(arena *a, str s, void (*add)(buf *, unsigned char))
{
    size_t valid = valid_length(s);
    if (valid == s.len)
        return s;
    buf repaired = {0};
    for (; s.len; s = str_tail(s, valid + 1), valid = valid_length(s)) {
        buf_add(&repaired, str_head(s, valid));
        if (valid < s.len)
            add(&repaired, (unsigned char)s.ptr[valid]);
    }
    return buf_finish(&repaired, a);
}

static void add_replacement(buf *b, unsigned char stray)
{
    (void)stray;
    buf_add(b, S("\xef\xbf\xbd"));
}

static void add_disguised(buf *b, unsigned char stray)
{
    buf_add(b, S(STRAY_PREFIX));
    buf_add_char(b, (char)(0xb8 | stray >> 6));
    buf_add_char(b, (char)(0x80 | (stray & 0x3f)));
}

static str undisguise(arena *a, str s)
{
    if (!str_has(s, S(STRAY_PREFIX)))
        return str_copy(a, s);
    buf plain = {0};
    while (s.len) {
        bool stray = s.len >= 4 && str_starts(s, S(STRAY_PREFIX)) && (s.ptr[2] & 0xfe) == 0xba;
        buf_add_char(&plain, (char)(stray ? (s.ptr[2] & 3) << 6 | (s.ptr[3] & 0x3f) : s.ptr[0]));
        s = str_tail(s, stray ? 4 : 1);
    }
    return buf_finish(&plain, a);
}

json_t *json_of_str(str s)
{
    arena scratch = {0};
    str valid = repair(&scratch, s, add_replacement);
    json_t *value = json_stringn_nocheck(str_chars(valid), valid.len);
    arena_free(&scratch);
    return value;
}

json_t *json_of_strs(strs list)
{
    json_t *array = json_array();
    VEC_EACH (item, list)
        json_array_append_new(array, json_of_str(*item));
    return array;
}

static json_t *set(json_t *object, const char *key, json_t *value)
{
    arena scratch = {0};
    str valid = repair(&scratch, str_of(key), add_replacement);
    bool ok = json_object_set_new_nocheck(object, valid.ptr, value) == 0;
    arena_free(&scratch);
    return ok ? value : NULL;
}

void json_set_str(json_t *object, const char *key, str value)
{
    set(object, key, json_of_str(value));
}

void json_set_strs(json_t *object, const char *key, strs value)
{
    set(object, key, json_of_strs(value));
}

void json_set_u64(json_t *object, const char *key, uint64_t value)
{
    set(object, key, json_integer(value > INT64_MAX ? INT64_MAX : (json_int_t)value));
}

void json_set_bool(json_t *object, const char *key, bool value)
{
    set(object, key, json_boolean(value));
}

json_t *json_set_array(json_t *object, const char *key)
{
    return set(object, key, json_array());
}

json_t *json_set_object(json_t *object, const char *key)
{
    return set(object, key, json_object());
}

json_t *json_push_object(json_t *array)
{
    json_t *object = json_object();
    return json_array_append_new(array, object) == 0 ? object : NULL;
}

static int add_piece(const char *piece, size_t len, void *text)
{
    buf_add(text, (str){piece, len});
    return 0;
}

str json_finish(arena *a, json_t *value)
{
    buf text = {0};
    json_dump_callback(value, add_piece, &text,
                       JSON_INDENT(2) | JSON_ENCODE_ANY | JSON_REAL_PRECISION(12));
    json_decref(value);
    buf_add_char(&text, '\n');
    return buf_finish(&text, a);
}

static bool needs_no_escape(str s)
{
    for (size_t i = 0; i < s.len; i++) {
        if (s.ptr[i] < ' ' || s.ptr[i] > '~' || s.ptr[i] == '"' || s.ptr[i] == '\\')
            return false;
    }
    return true;
}

void json_add_quoted(buf *out, str s)
{
    if (needs_no_escape(s)) {
        buf_add_char(out, '"');
        buf_add(out, s);
        buf_add_char(out, '"');
        return;
    }
    json_t *value = json_of_str(s);
    json_dump_callback(value, add_piece, out, JSON_ENCODE_ANY);
    json_decref(value);
}

bool json_prepare(arena *a, str name, str *text, error *err)
{
    if (!text_check_encoding(name, text, err))
        return false;
    *text = repair(a, *text, add_disguised);
    return text->len <= INT_MAX || fail(err, "%.*s:1: the file is over 2 GB; split it", SA(name));
}

json_t *json_next(str name, str text, size_t *offset, error *err)
{
    json_error_t found;
    str rest = str_tail(text, *offset);
    json_t *value =
        json_loadb(str_chars(rest), rest.len, JSON_DISABLE_EOF_CHECK | JSON_DECODE_ANY, &found);
    if (value)
        *offset += (size_t)found.position;
    else
        fail(err, "%.*s:%u: not valid JSON: %s", SA(name),
             text_line_at(text, *offset) + (found.line > 1 ? (unsigned)found.line - 1 : 0),
             found.text);
    return value;
}

str json_to_str(arena *a, const json_t *value)
{
    if (!json_is_string(value))
        return (str){0};
    return undisguise(a, (str){json_string_value(value), json_string_length(value)});
}

bool json_to_strs(arena *a, const json_t *value, strs *list)
{
    for (size_t i = 0; i < json_array_size(value); i++) {
        str item = json_to_str(a, json_array_get(value, i));
        if (!item.ptr)
            return false;
        strs_push(a, list, item);
    }
    return json_is_array(value);
}
