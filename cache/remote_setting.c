#include "cache/remote_setting.h"

#include <ctype.h>
#include <stdlib.h>

enum { REDIS_PORT = 6379, DEFAULT_TIMEOUT_MS = 3000, LONGEST_TIMEOUT_MS = 600000 };

static bool is_separator(char c)
{
    return c == '|' || isspace((unsigned char)c);
}

static str next_word(str *rest)
{
    while (rest->len && is_separator(rest->ptr[0]))
        *rest = str_tail(*rest, 1);
    size_t len = 0;
    while (len < rest->len && !is_separator(rest->ptr[len]))
        len++;
    str word = str_head(*rest, len);
    *rest = str_tail(*rest, len);
    return word;
}

static str percent_decode(arena *a, str text)
{
    char *out = arena_alloc(a, text.len + 1);
    size_t len = 0;
    for (size_t i = 0; i < text.len; i++) {
        const char *at = text.ptr + i;
        if (*at == '%' && i + 2 < text.len && isxdigit((unsigned char)at[1]) &&
            isxdigit((unsigned char)at[2])) {
            out[len++] = (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
            i += 2;
        } else {
            out[len++] = *at;
        }
    }
    return (str){out, len};
}

/* Takes all up to the last '@', so that no piece of a password is left in what may be shown. */
static void take_credentials(arena *a, str *rest, remote_setting *s)
{
    size_t at = str_find_last(*rest, '@');
    if (at == STR_NONE)
        return;
    str both = str_head(*rest, at);
    *rest = str_tail(*rest, at + 1);
    size_t colon = str_find(both, S(":"));
    if (colon == STR_NONE && s->is_redis) {
        s->password = percent_decode(a, both);
        return;
    }
    s->user = percent_decode(a, str_head(both, colon));
    s->password = percent_decode(a, colon == STR_NONE ? S("") : str_tail(both, colon + 1));
}

/* Takes HOST[:PORT], and leaves the path. */
static bool take_host(arena *a, str *rest, remote_setting *s, error *err)
{
    str host = str_head(*rest, str_find(*rest, S("/")));
    *rest = str_tail(*rest, host.len);
    size_t colon = str_ends(host, S("]")) ? STR_NONE : str_find_last(host, ':');
    uint64_t port = REDIS_PORT;
    if (colon != STR_NONE &&
        (!str_to_u64(str_tail(host, colon + 1), &port) || !port || port > UINT16_MAX))
        return fail(err, "the port in BMI_REMOTE is not a number from 1 to 65535");
    host = str_head(host, colon);
    if (str_ends(host, S("]")) && str_skip(&host, S("[")))
        host.len--;
    s->host = str_copy(a, host);
    s->port = (int)port;
    return host.len || fail(err, "BMI_REMOTE names no host");
}

static bool read_database(str number, remote_setting *s, error *err)
{
    return !number.len || str_to_u64(number, &s->database) ||
           fail(err, "the Redis database in BMI_REMOTE is not a number");
}

static bool read_redis(arena *a, str rest, remote_setting *s, error *err)
{
    return take_host(a, &rest, s, err) && read_database(str_tail(rest, 1), s, err);
}

static bool read_redis_socket(arena *a, str rest, remote_setting *s, error *err)
{
    str_skip(&rest, S("localhost"));
    str path = str_head(rest, str_find(rest, S("?")));
    str query = str_tail(rest, path.len);
    s->socket = percent_decode(a, path);
    if (!str_starts(path, S("/")) || (query.len && !str_skip(&query, S("?db="))))
        return fail(err,
                    "a Redis socket in BMI_REMOTE is written redis+unix:/ABSOLUTE/PATH[?db=N]");
    return read_database(query, s, err);
}

static bool read_http(arena *a, str rest, remote_setting *s, error *err)
{
    if (str_has(rest, S("?")) || str_has(rest, S("#")))
        return fail(err,
                    "the URL in BMI_REMOTE may have no query; options follow it after a space");
    return take_host(a, &rest, s, err);
}

static const struct {
    const char *prefix;
    bool is_redis, has_credentials;
    bool (*read)(arena *a, str rest, remote_setting *s, error *err);
} schemes[] = {
    {"redis://", true, true, read_redis},
    {"redis+unix://", true, true, read_redis_socket},
    {"redis+unix:", true, false, read_redis_socket},
    {"http://", false, true, read_http},
    {"https://", false, true, read_http},
};

static bool read_url(arena *a, str url, remote_setting *s, error *err)
{
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        if (!str_skip(&url, str_of(schemes[i].prefix)))
            continue;
        s->is_redis = schemes[i].is_redis;
        if (schemes[i].has_credentials)
            take_credentials(a, &url, s);
        while (str_ends(url, S("/")))
            url.len--;
        s->url = str_concat(a, str_of(schemes[i].prefix), url);
        return schemes[i].read(a, url, s, err);
    }
    return fail(err, "BMI_REMOTE must start with redis://, redis+unix:, http:// or https://");
}

static bool set_read_only(remote_setting *s, str value)
{
    s->read_only = !value.len || str_is(value, "true");
    return s->read_only || str_is(value, "false");
}

static bool set_timeout(remote_setting *s, str value)
{
    uint64_t ms;
    if (!str_to_u64(value, &ms) || !ms || ms > LONGEST_TIMEOUT_MS)
        return false;
    s->timeout_ms = (int64_t)ms;
    return true;
}

static bool set_layout(remote_setting *s, str value)
{
    static const char *const names[] = {"flat", "subdirs", "bazel"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        s->layout = (remote_layout)i;
        if (str_is(value, names[i]))
            return true;
    }
    return false;
}

static bool set_bearer_token(remote_setting *s, str value)
{
    s->bearer_token = value;
    for (size_t i = 0; i < value.len; i++) {
        if (!isgraph((unsigned char)value.ptr[i]))
            return false;
    }
    return value.len > 0;
}

static bool set_ca_file(remote_setting *s, str value)
{
    s->ca_file = value;
    return str_starts(value, S("/"));
}

static bool set_socket(remote_setting *s, str value)
{
    s->socket = value;
    return str_starts(value, S("/"));
}

static const struct {
    const char *name, *takes;
    bool http_only;
    bool (*set)(remote_setting *s, str value);
} options[] = {
    {"read-only", "true, false or no value", false, set_read_only},
    {"timeout", "milliseconds, from 1 to 600000", false, set_timeout},
    {"layout", "flat, subdirs or bazel", true, set_layout},
    {"bearer-token", "printable characters", true, set_bearer_token},
    {"ca-file", "an absolute path", true, set_ca_file},
    {"socket", "an absolute path", true, set_socket},
};

static bool read_option(arena *a, str word, remote_setting *s, error *err)
{
    str name = str_head(word, str_find(word, S("=")));
    strs known = {0};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        if (options[i].http_only && s->is_redis)
            continue;
        if (str_is(name, options[i].name))
            return options[i].set(s, percent_decode(a, str_tail(word, name.len + 1))) ||
                   fail(err, "%s in BMI_REMOTE takes %s", options[i].name, options[i].takes);
        strs_push(a, &known, str_of(options[i].name));
    }
    return fail(err,
                "BMI_REMOTE has an unknown option; this kind of server takes %s (in a password, "
                "write a space as %%20 and | as %%7C)",
                strs_join(a, known, S(", ")).ptr);
}

bool remote_setting_parse(arena *a, str text, remote_setting *setting, error *err)
{
    *setting = (remote_setting){.timeout_ms = DEFAULT_TIMEOUT_MS};
    if (!read_url(a, next_word(&text), setting, err))
        return false;
    for (str word; (word = next_word(&text)).len;) {
        if (!read_option(a, word, setting, err))
            return false;
    }
    return true;
}
