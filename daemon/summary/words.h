/* The keywords and punctuators that the summary tells apart. */
#ifndef DAEMON_SUMMARY_WORDS_H
#define DAEMON_SUMMARY_WORDS_H

#include "base/str.h"

/* The part that a token can play. */
typedef enum word_class {
    CLASS_NAME,
    CLASS_NUMBER,
    CLASS_CHARACTER,
    CLASS_STRING,
    CLASS_PUNCTUATOR,
    CLASS_OPERATOR,  /* a punctuator that a function can overload */
    CLASS_KEYWORD,   /* one of no other class */
    CLASS_TYPE,      /* a built-in type, or a part of its name */
    CLASS_TYPE_OF,   /* names a type by the parentheses that follow it */
    CLASS_QUALIFIER, /* of a type */
    CLASS_SPECIFIER, /* of a declaration */
    CLASS_INLINE,    /* a specifier that makes a function inline */
    CLASS_KEY,       /* opens a class or an enumeration */
    CLASS_ATTRIBUTE, /* followed by parentheses that say nothing of the declaration's shape */
    CLASS_CAPTURE,   /* gives the position of its caller */
} word_class;

/* X(identifier, class, spellings...). A summary cannot tell the spellings of one word apart. */
#define WORDS(X)                                                                                   \
    X(W_END, PUNCTUATOR, "")                                                                       \
    X(W_PAREN, PUNCTUATOR, "(")                                                                    \
    X(W_BRACKET, PUNCTUATOR, "[ <:")                                                               \
    X(W_BRACE, PUNCTUATOR, "{ <%")                                                                 \
    X(W_PAREN_END, PUNCTUATOR, ")")                                                                \
    X(W_BRACKET_END, PUNCTUATOR, "] :>")                                                           \
    X(W_BRACE_END, PUNCTUATOR, "} %>")                                                             \
    X(W_SEMICOLON, PUNCTUATOR, ";")                                                                \
    X(W_COLON, PUNCTUATOR, ":")                                                                    \
    X(W_SCOPE, PUNCTUATOR, "::")                                                                   \
    X(W_COMMA, PUNCTUATOR, ",")                                                                    \
    X(W_DOT, PUNCTUATOR, ".")                                                                      \
    X(W_ELLIPSIS, PUNCTUATOR, "...")                                                               \
    X(W_ARROW, PUNCTUATOR, "->")                                                                   \
    X(W_ASSIGN, PUNCTUATOR, "=")                                                                   \
    X(W_QUESTION, PUNCTUATOR, "?")                                                                 \
    X(W_REFLECT, PUNCTUATOR, "^^")                                                                 \
    X(W_LESS, OPERATOR, "<")                                                                       \
    X(W_GREATER, OPERATOR, ">")                                                                    \
    X(W_SHIFT_LEFT, OPERATOR, "<<")                                                                \
    X(W_SHIFT_RIGHT, OPERATOR, ">>")                                                               \
    X(W_LESS_EQUAL, OPERATOR, "<=")                                                                \
    X(W_GREATER_EQUAL, OPERATOR, ">=")                                                             \
    X(W_COMPARE, OPERATOR, "<=>")                                                                  \
    X(W_EQUAL, OPERATOR, "==")                                                                     \
    X(W_UNEQUAL, OPERATOR, "!= not_eq")                                                            \
    X(W_PLUS, OPERATOR, "+")                                                                       \
    X(W_MINUS, OPERATOR, "-")                                                                      \
    X(W_STAR, OPERATOR, "*")                                                                       \
    X(W_AMPERSAND, OPERATOR, "& bitand")                                                           \
    X(W_AND, OPERATOR, "&& and")                                                                   \
    X(W_OR, OPERATOR, "|| or")                                                                     \
    X(W_TILDE, OPERATOR, "~ compl")                                                                \
    X(W_NOT, OPERATOR, "! not")                                                                    \
    X(W_BAR, OPERATOR, "| bitor")                                                                  \
    X(W_CARET, OPERATOR, "^ xor")                                                                  \
    X(W_AND_ASSIGN, OPERATOR, "&= and_eq")                                                         \
    X(W_OR_ASSIGN, OPERATOR, "|= or_eq")                                                           \
    X(W_XOR_ASSIGN, OPERATOR, "^= xor_eq")                                                         \
    X(W_ASM, ATTRIBUTE, "asm __asm __asm__")                                                       \
    X(W_ALIGNAS, ATTRIBUTE, "alignas _Alignas")                                                    \
    X(W_ATTRIBUTE, ATTRIBUTE, "__attribute__ __attribute __declspec")                              \
    X(W_AUTO, TYPE, "auto __auto_type")                                                            \
    X(W_VOID, TYPE, "void")                                                                        \
    X(W_DECLTYPE, TYPE_OF, "decltype __decltype")                                                  \
    X(W_CONST, QUALIFIER, "const __const __const__")                                               \
    X(W_INLINE, INLINE, "inline __inline __inline__")                                              \
    X(W_CONSTEXPR, INLINE, "constexpr")                                                            \
    X(W_CONSTEVAL, INLINE, "consteval")                                                            \
    X(W_CONSTINIT, SPECIFIER, "constinit")                                                         \
    X(W_STATIC, SPECIFIER, "static")                                                               \
    X(W_EXTERN, SPECIFIER, "extern")                                                               \
    X(W_FRIEND, SPECIFIER, "friend")                                                               \
    X(W_TYPEDEF, SPECIFIER, "typedef")                                                             \
    X(W_EXPLICIT, SPECIFIER, "explicit")                                                           \
    X(W_THREAD_LOCAL, SPECIFIER, "thread_local")                                                   \
    X(W_EXTENSION, SPECIFIER, "__extension__")                                                     \
    X(W_TYPENAME, SPECIFIER, "typename")                                                           \
    X(W_ENUM, KEY, "enum")                                                                         \
    X(W_BREAK, KEYWORD, "break")                                                                   \
    X(W_CASE, KEYWORD, "case")                                                                     \
    X(W_CATCH, KEYWORD, "catch")                                                                   \
    X(W_CONCEPT, KEYWORD, "concept")                                                               \
    X(W_CONTINUE, KEYWORD, "continue")                                                             \
    X(W_DEFAULT, KEYWORD, "default")                                                               \
    X(W_DELETE, KEYWORD, "delete")                                                                 \
    X(W_DO, KEYWORD, "do")                                                                         \
    X(W_ELSE, KEYWORD, "else")                                                                     \
    X(W_EXPORT, KEYWORD, "export")                                                                 \
    X(W_FALSE, KEYWORD, "false")                                                                   \
    X(W_FOR, KEYWORD, "for")                                                                       \
    X(W_IF, KEYWORD, "if")                                                                         \
    X(W_NAMESPACE, KEYWORD, "namespace")                                                           \
    X(W_NEW, KEYWORD, "new")                                                                       \
    X(W_NOEXCEPT, KEYWORD, "noexcept")                                                             \
    X(W_NULLPTR, KEYWORD, "nullptr")                                                               \
    X(W_OPERATOR, KEYWORD, "operator")                                                             \
    X(W_PRIVATE, KEYWORD, "private")                                                               \
    X(W_PROTECTED, KEYWORD, "protected")                                                           \
    X(W_PUBLIC, KEYWORD, "public")                                                                 \
    X(W_REQUIRES, KEYWORD, "requires")                                                             \
    X(W_RETURN, KEYWORD, "return")                                                                 \
    X(W_SIZEOF, KEYWORD, "sizeof")                                                                 \
    X(W_STATIC_ASSERT, KEYWORD, "static_assert _Static_assert")                                    \
    X(W_STATIC_CAST, KEYWORD, "static_cast")                                                       \
    X(W_SWITCH, KEYWORD, "switch")                                                                 \
    X(W_TEMPLATE, KEYWORD, "template")                                                             \
    X(W_THIS, KEYWORD, "this")                                                                     \
    X(W_THROW, KEYWORD, "throw")                                                                   \
    X(W_TRUE, KEYWORD, "true")                                                                     \
    X(W_TRY, KEYWORD, "try")                                                                       \
    X(W_USING, KEYWORD, "using")                                                                   \
    X(W_WHILE, KEYWORD, "while")                                                                   \
    X(W_FINAL, NAME, "final")                                                                      \
    X(W_OVERRIDE, NAME, "override")                                                                \
    X(W_IMPORT, NAME, "import __preprocessed_import")                                              \
    X(W_MODULE, NAME, "module __preprocessed_module")                                              \
    X(W_STD, NAME, "std")                                                                          \
    X(W_SOURCE_LOCATION, NAME, "source_location")                                                  \
    X(W_PRETTY_FUNCTION, NAME, "__PRETTY_FUNCTION__")                                              \
    X(W_SIGNATURE, NAME, "__FUNCSIG__ __builtin_FUNCSIG")

#define WORD_IDENTIFIER(identifier, class, spellings) identifier,
enum { WORDS(WORD_IDENTIFIER) WORD_COUNT };

/* Spellings are separated by spaces. */
typedef struct word_row {
    word_class class;
    const char *spellings;
} word_row;

/* The first WORD_COUNT rows are those above, each one word however it is spelt. In the rest, each
 * spelling is a word of its own. */
extern const word_row word_rows[];
extern const size_t word_row_count;

/* Whether `word` is among the space-separated `list`. */
bool words_have(const char *list, str word);

#endif
