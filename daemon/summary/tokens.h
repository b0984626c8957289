/* The preprocessor's output as an array of tokens, each with its file and line. */
#ifndef DAEMON_SUMMARY_TOKENS_H
#define DAEMON_SUMMARY_TOKENS_H

#include "daemon/summary/words.h"

/* A distinct token. The first WORD_COUNT are the W_ constants. */
typedef struct word {
    str text;
    uint32_t hash;
    word_class class;
} word;

typedef struct token {
    uint32_t word;
    uint32_t mate; /* of a bracket, the other of its pair */
    uint32_t inclusion : 31;
    uint32_t is_hushed : 1; /* the markers say that it is from a system header or its macro */
    uint32_t line;
} token;

/* One reading of a file, or the part of it that a #line names anew. */
typedef struct inclusion {
    str name;     /* as the markers have it */
    str physical; /* the file that is being read */
    bool is_system;
} inclusion;

/* A pragma, or another directive that the preprocessor passed on. */
typedef struct pragma {
    str text;
    uint32_t before; /* the token that follows it */
    uint32_t inclusion, line;
} pragma;

/* So many W_END tokens stand at either end, so that looking at neighbours needs no check. */
enum { TOKEN_MARGIN = 4 };

typedef struct tokens {
    arena *arena;
    token *at;
    uint32_t end; /* the first is at TOKEN_MARGIN */
    VEC(word) words;
    VEC(inclusion) inclusions;
    VEC(pragma) pragmas;
    bool is_balanced; /* every bracket has its mate */
    bool has_reflection;
    struct word_slot *slots;
    size_t slot_count, slots_used;
} tokens;

/* Tokens are numbered in 32 bits, so a text of this size is not read. */
#define TEXT_LIMIT ((size_t)1 << 31)

/* The result points into `text`, which must be under TEXT_LIMIT, and needs tokens_free. */
tokens tokens_read(arena *a, str text, str source);
void tokens_free(tokens *t);
/* W_END if there is no such word. */
uint32_t tokens_find(const tokens *t, str spelling);
/* What stands for a name outside one unit. It is even, which leaves a bit for its users. */
uint32_t name_hash(str name);

static inline uint32_t word_at(const tokens *t, uint32_t i)
{
    return t->at[i].word;
}

static inline word_class class_at(const tokens *t, uint32_t i)
{
    return t->words.at[t->at[i].word].class;
}

static inline str text_at(const tokens *t, uint32_t i)
{
    return t->words.at[t->at[i].word].text;
}

static inline bool is_name_at(const tokens *t, uint32_t i)
{
    return class_at(t, i) == CLASS_NAME;
}

static inline bool opens_at(const tokens *t, uint32_t i)
{
    return word_at(t, i) >= W_PAREN && word_at(t, i) <= W_BRACE;
}

/* Whether token `i` ends the brackets that hold it, or the text. */
static inline bool closes_at(const tokens *t, uint32_t i)
{
    return word_at(t, i) == W_END || (word_at(t, i) >= W_PAREN_END && word_at(t, i) <= W_BRACE_END);
}

/* The token after token `i`, or after the brackets that it opens. */
static inline uint32_t after(const tokens *t, uint32_t i)
{
    return opens_at(t, i) ? t->at[i].mate + 1 : i + 1;
}

/* Whether any token from `begin` up to `end` is the word. */
bool tokens_have(const tokens *t, uint32_t begin, uint32_t end, uint32_t wanted);
/* The first `wanted` from `i` on that no bracket hides, or else the token that closes the level. */
uint32_t tokens_seek(const tokens *t, uint32_t i, uint32_t wanted);

#endif
