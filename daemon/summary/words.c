#include "daemon/summary/words.h"

#define WORD_ROW(identifier, class, spellings) {CLASS_##class, spellings},

const word_row word_rows[] = {
    WORDS(WORD_ROW) /* and those that are known by their class alone: */
    {CLASS_OPERATOR, "/ % ++ -- += -= *= /= %= <<= >>= ->* co_await"},
    {CLASS_PUNCTUATOR, ".*"},
    {CLASS_TYPE, "bool char char8_t char16_t char32_t wchar_t short int long signed __signed__ "
                 "unsigned float double __int128 _Complex __complex__"},
    {CLASS_TYPE_OF, "__typeof __typeof__ __underlying_type _Atomic _BitInt"},
    {CLASS_QUALIFIER, "volatile __volatile__ __restrict __restrict__ _Nonnull _Nullable "
                      "transaction_safe transaction_safe_dynamic"},
    {CLASS_SPECIFIER, "virtual mutable register __thread _Noreturn"},
    {CLASS_INLINE, "__forceinline"},
    {CLASS_KEY, "class struct union"},
    {CLASS_KEYWORD, "alignof co_return co_yield const_cast dynamic_cast goto reinterpret_cast "
                    "typeid"},
    {CLASS_CAPTURE, "__builtin_LINE __builtin_COLUMN __builtin_FILE __builtin_FILE_NAME "
                    "__builtin_source_location"},
};
const size_t word_row_count = COUNT_OF(word_rows);

bool words_have(const char *list, str word)
{
    str rest = str_of(list);
    for (str listed; str_next(&rest, ' ', &listed);) {
        if (str_eq(listed, word))
            return true;
    }
    return false;
}
