/* The encoding is a run of LEB128 numbers: REACH_VERSION, whether the unit sees all, and two lists
 * of keys, each a length and the steps between its keys in order. */
#include "daemon/summary/names.h"

#include "daemon/summary/cursor.h"
#include "daemon/summary/keys.h"
#include "daemon/summary/reach.h"
#include "daemon/summary/syntax.h"
#include "schema/record.h"

typedef VEC(uint32_t) key_vec;

static void put_keys(buf *out, key_vec keys)
{
    keys_sort(keys.at, keys.len);
    varint_put(out, keys.len);
    for (size_t i = 0; i < keys.len; i++)
        varint_put(out, keys.at[i] - (i ? keys.at[i - 1] : 0));
}

/* Notes the module, if the `module` at `i` starts a primary interface unit. */
static void add_primary(arena *a, const tokens *t, uint32_t i, key_vec *keys)
{
    buf name = {0};
    for (i++; is_name_at(t, i) || word_at(t, i) == W_DOT; i++)
        buf_add(&name, text_at(t, i));
    if (word_at(t, i) != W_COLON)
        VEC_PUSH(a, keys, primary_key(buf_str(&name)));
    buf_free(&name);
}

static key_vec find_mentions(arena *a, const tokens *t)
{
    key_vec keys = {0};
    bool *is_met = NEW_ARRAY(a, bool, t->words.len * 2);
    for (uint32_t i = TOKEN_MARGIN; i < t->end; i++) {
        if (word_at(t, i) == W_MODULE && word_at(t, i - 1) == W_EXPORT)
            add_primary(a, t, i, &keys);
        if (!is_name_at(t, i))
            continue;
        uint32_t narrow = is_member_name(t, i) ? KEY_NARROW : 0;
        bool *met = &is_met[(size_t)word_at(t, i) * 2 + narrow];
        if (!*met)
            VEC_PUSH(a, &keys, t->words.at[word_at(t, i)].hash | narrow);
        *met = true;
    }
    VEC_EACH (directive, t->pragmas) {
        cursor c = cursor_start(directive->text);
        for (piece p; cursor_next(&c, &p);)
            VEC_PUSH(a, &keys, name_hash(p.text));
    }
    return keys;
}

/* Whether the explicit specialization from `i` is of a class, and spells the name of its template.
 * Any other may be of an operator, or of a member of an alias, which code uses without that name.
 */
static bool spells_its_template(const tokens *t, uint32_t i)
{
    name_phrase name =
        class_at(t, i) == CLASS_KEY ? read_name(t, skip_attributes(t, i + 1)) : (name_phrase){0};
    uint32_t next = word_at(t, name.end);
    return name.end && word_at(t, name.last + 1) == W_LESS &&
           (next == W_BRACE || next == W_COLON || next == W_SEMICOLON || next == W_FINAL);
}

/* The names that a template's declaration may specialize, explicitly or in part. */
static void add_specialized(arena *a, const tokens *t, uint32_t keyword, key_vec *keys)
{
    uint32_t i = skip_template_parameters(t, keyword + 1);
    if (i && word_at(t, i) == W_REQUIRES)
        i = skip_constraints(t, i);
    bool is_read = i != 0;
    if (word_at(t, keyword + 2) == W_GREATER && !spells_its_template(t, keyword + 3))
        VEC_PUSH(a, keys, ANY_TEMPLATE);
    bool may_be_any =
        !is_read || word_at(t, keyword + 2) == W_GREATER || class_at(t, i) == CLASS_KEY;
    for (i = is_read ? i : keyword + 1; !closes_at(t, i); i = after(t, i)) {
        uint32_t w = word_at(t, i);
        uint32_t next = word_at(t, i + 1);
        if (w == W_BRACE || w == W_SEMICOLON || (w == W_TEMPLATE && next == W_LESS) ||
            (is_read && (w == W_COLON || w == W_ASSIGN)))
            return;
        if (!is_name_at(t, i) || (next != W_LESS && next != W_PAREN))
            continue;
        uint32_t following = next == W_LESS ? word_at(t, skip_angles(t, i + 1)) : W_PAREN;
        bool is_variable = following == W_ASSIGN || following == W_BRACE || following == W_END;
        if (may_be_any || (is_variable && word_at(t, i - 1) != W_ARROW))
            VEC_PUSH(a, keys, t->words.at[w].hash);
    }
}

/* What Clang emits for an explicit instantiation depends on whether an import has made the same
 * one implicitly. */
static void add_instantiated(arena *a, const tokens *t, uint32_t keyword, key_vec *keys)
{
    uint32_t before = word_at(t, keyword - 1);
    if (before == W_DOT || before == W_ARROW || before == W_SCOPE)
        return;
    /* The standard library has many such declarations, all for its own types. */
    if (before == W_EXTERN && t->inclusions.at[t->at[keyword].inclusion].is_system)
        return;
    uint32_t key = ANY_TEMPLATE;
    if (spells_its_template(t, keyword + 1))
        key = t->words.at[word_at(t, read_name(t, skip_attributes(t, keyword + 2)).last)].hash;
    VEC_PUSH(a, keys, key);
}

void reach_names(buf *out, str text)
{
    arena scratch = {0};
    bool is_too_long = text.len > INT32_MAX;
    tokens t = tokens_read(&scratch, is_too_long ? S("") : text, S(""));
    key_vec specialized = {0};
    for (uint32_t i = TOKEN_MARGIN; i < t.end && t.is_balanced; i++) {
        if (word_at(&t, i) != W_TEMPLATE)
            continue;
        if (word_at(&t, i + 1) != W_LESS)
            add_instantiated(&scratch, &t, i, &specialized);
        else if (!t.inclusions.at[t.at[i].inclusion].is_system)
            add_specialized(&scratch, &t, i, &specialized);
    }
    varint_put(out, REACH_VERSION);
    varint_put(out, is_too_long || t.has_reflection || !t.is_balanced);
    if (t.is_balanced)
        put_keys(out, find_mentions(&scratch, &t));
    put_keys(out, specialized);
    tokens_free(&t);
    arena_free(&scratch);
}

static bool take_keys(arena *a, str *rest, key_list *list)
{
    uint64_t len = 0;
    if (!varint_take(rest, &len) || len > rest->len || len > UINT32_MAX)
        return false;
    uint32_t *keys = NEW_ARRAY(a, uint32_t, len);
    for (uint64_t i = 0, key = 0, step = 0; i < len; i++) {
        if (!varint_take(rest, &step))
            return false;
        key += step;
        keys[i] = (uint32_t)key;
    }
    *list = (key_list){keys, (uint32_t)len};
    return true;
}

unit_names names_decode(arena *a, str bytes)
{
    unit_names names = {0};
    uint64_t version = 0;
    uint64_t sees_all = 0;
    bool is_read = varint_take(&bytes, &version) && version == REACH_VERSION &&
                   varint_take(&bytes, &sees_all) && take_keys(a, &bytes, &names.mentions) &&
                   take_keys(a, &bytes, &names.specialized) && !bytes.len;
    names.sees_all = !is_read || sees_all;
    return names;
}
