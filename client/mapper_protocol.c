#include "client/mapper_protocol.h"

enum { PROTOCOL_VERSION = 1, FLAG_NAME_ONLY = 1, MAX_ECHO = 80 };

static const struct verb {
    const char *word;
    mapper_verb verb;
    bool named; /* takes a name, and then perhaps flags */
} verbs[] = {
    {"MODULE-REPO", MAPPER_REPO, false},           {"MODULE-EXPORT", MAPPER_EXPORT, true},
    {"MODULE-IMPORT", MAPPER_IMPORT, true},        {"MODULE-COMPILED", MAPPER_COMPILED, true},
    {"INCLUDE-TRANSLATE", MAPPER_TRANSLATE, true},
};

static bool is_bare(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
           (c && strchr("-+_/%.", c));
}

static bool is_control(char c)
{
    return (unsigned char)c < ' ' || c == 0x7f;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

void mapper_quote(buf *out, str word)
{
    size_t bare = 0;
    while (bare < word.len && is_bare(word.ptr[bare]))
        bare++;
    if (word.len && bare == word.len) {
        buf_add(out, word);
        return;
    }
    buf_add_char(out, '\'');
    for (size_t i = 0; i < word.len; i++) {
        char c = word.ptr[i];
        /* GCC sends bytes above ASCII as they are, but takes them only escaped. */
        if (is_control(c) || (unsigned char)c > 0x7f)
            buf_format(out, "\\%02x", (unsigned char)c);
        else if (c == '\'' || c == '\\')
            buf_format(out, "\\%c", c);
        else
            buf_add_char(out, c);
    }
    buf_add_char(out, '\'');
}

static bool take_hex_digit(str *in, unsigned *value)
{
    static const char digits[] = "0123456789abcdef";
    const char *digit = in->len ? memchr(digits, in->ptr[0], sizeof digits - 1) : NULL;
    if (!digit)
        return false;
    *value = *value * 16 + (unsigned)(digit - digits);
    *in = str_tail(*in, 1);
    return true;
}

/* `in` starts after the backslash. */
static bool take_escape(str *in, char *c)
{
    static const char letters[] = "\\'nt_", meanings[] = "\\'\n\t ";
    unsigned value = 0;
    if (take_hex_digit(in, &value)) {
        (void)take_hex_digit(in, &value);
        *c = (char)value;
        return true;
    }
    const char *letter = in->len ? memchr(letters, in->ptr[0], sizeof letters - 1) : NULL;
    if (!letter)
        return false;
    *c = meanings[letter - letters];
    *in = str_tail(*in, 1);
    return true;
}

/* Decodes the word at the front of `in` to `to`, which has room for all of `in`. */
static bool take_word(str *in, char *to, size_t *len)
{
    bool quoted = false;
    while (in->len && (quoted || !is_blank(in->ptr[0]))) {
        char c = in->ptr[0];
        *in = str_tail(*in, 1);
        if (c == '\'') {
            quoted = !quoted;
            continue;
        }
        if (is_control(c) || (c == ';' && !quoted) || (c == '\\' && quoted && !take_escape(in, &c)))
            return false;
        to[(*len)++] = c;
    }
    return !quoted;
}

bool mapper_split(arena *a, str line, strs *words)
{
    char *room = arena_bytes(a, line.len);
    while (line.len) {
        size_t len = 0;
        if (is_blank(line.ptr[0])) {
            line = str_tail(line, 1);
            continue;
        }
        if (!take_word(&line, room, &len))
            return false;
        strs_push(a, words, (str){room, len});
        room += len;
    }
    return true;
}

static void reply(mapper_peer *peer, const char *code, str word)
{
    buf_format(&peer->out, "%s ", code);
    mapper_quote(&peer->out, word);
}

static void answer_hello(mapper_peer *peer, strs words)
{
    uint64_t version;
    if (peer->greeted && !peer->inherited) {
        reply(peer, "ERROR", S("HELLO came twice"));
    } else if (words.len < 3 || words.len > 4 || !str_to_u64(words.at[1], &version)) {
        reply(peer, "ERROR", S("HELLO needs a version and the compiler's name"));
    } else if (version != PROTOCOL_VERSION) {
        reply(peer, "ERROR", S("bmi speaks version 1 of the mapper protocol only"));
    } else {
        peer->greeted = true;
        buf_format(&peer->out, "HELLO %d bmi", PROTOCOL_VERSION);
    }
}

static const struct verb *find_verb(str word)
{
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        if (str_is(word, verbs[i].word))
            return &verbs[i];
    return NULL;
}

static bool read_request(const struct verb *verb, strs words, mapper_request *request)
{
    *request = (mapper_request){.verb = verb->verb};
    if (!verb->named)
        return words.len == 1;
    uint64_t flags = 0;
    if (words.len < 2 || words.len > 3 || (words.len == 3 && !str_to_u64(words.at[2], &flags)))
        return false;
    request->name = words.at[1];
    request->name_only = flags & FLAG_NAME_ONLY;
    return request->name.len && !memchr(request->name.ptr, 0, request->name.len);
}

static void answer_request(mapper_peer *peer, arena *a, const mapper_request *request)
{
    str text = {0};
    if (!peer->resolve(peer->arg, a, request, &text))
        reply(peer, "ERROR", text);
    else if (request->verb == MAPPER_COMPILED)
        buf_add(&peer->out, S("OK"));
    else if (request->verb == MAPPER_TRANSLATE && !text.len)
        buf_add(&peer->out, peer->as_built_in ? S("BOOL FALSE") : S("BOOL TRUE"));
    else
        reply(peer, "PATHNAME", text);
}

static void answer_line(mapper_peer *peer, arena *a, str line)
{
    strs words = {0};
    bool readable = mapper_split(a, line, &words) && words.len;
    const struct verb *verb = readable ? find_verb(words.at[0]) : NULL;
    mapper_request request;
    if (readable && str_is(words.at[0], "HELLO"))
        answer_hello(peer, words);
    else if (!verb || !read_request(verb, words, &request))
        reply(peer, "ERROR",
              str_concat(a, readable && !verb ? S("unknown request: ") : S("malformed request: "),
                         str_head(line, MAX_ECHO)));
    else if (!peer->greeted)
        reply(peer, "ERROR", S("HELLO must come first"));
    else
        answer_request(peer, a, &request);
}

static bool is_continued(str line)
{
    return str_ends(line, S(" ;")) || str_ends(line, S("\t;"));
}

static void answer_block(mapper_peer *peer, str block)
{
    if (!str_trim(block).len)
        return;
    for (str line; str_next(&block, '\n', &line);) {
        arena a = {0};
        answer_line(peer, &a, is_continued(line) ? str_head(line, line.len - 2) : line);
        buf_add(&peer->out, block.len ? S(" ;\n") : S("\n"));
        arena_free(&a);
    }
}

bool mapper_feed(mapper_peer *peer, str bytes)
{
    while (bytes.len) {
        size_t end = str_find(bytes, S("\n"));
        str piece = end == STR_NONE ? bytes : str_head(bytes, end + 1);
        bytes = str_tail(bytes, piece.len);
        if (peer->in.len + piece.len > MAPPER_MAX_BLOCK) {
            reply(peer, "ERROR", S("the block of requests is longer than 4 MB"));
            buf_add_char(&peer->out, '\n');
            return false;
        }
        buf_add(&peer->in, piece);
        if (end != STR_NONE && !is_continued(str_head(buf_str(&peer->in), peer->in.len - 1))) {
            answer_block(peer, buf_str(&peer->in));
            peer->in.len = 0;
        }
    }
    return true;
}

void mapper_peer_free(mapper_peer *peer)
{
    buf_free(&peer->in);
    buf_free(&peer->out);
}
