module;
#include <source_location>
export module trace;

export int line_of(int line = __builtin_LINE()) { return line; }
export int plain(int value)
{
    int result = value * 2;
    result += 3;
    return result;
}
export struct Stamp {
    int line = __builtin_LINE();
};
export struct Site {
    Site(int, int at = __builtin_LINE()) : line(at) {}
    int line;
};
export inline unsigned column_here() { return std::source_location::current().column(); }
export int quiet(int value) noexcept
{
    value -= 4;
    return value;
}
export template <class T> const char *name_of(T) { return __PRETTY_FUNCTION__; }
