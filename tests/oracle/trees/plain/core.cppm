module;
#include "support.h"
export module core;
export import :types;

namespace core {
struct Hidden {
    char bytes[LIMIT];
};
int helper(int value) { return value * 3; }
static int local_count = 2;
static int local(int value) { return value + local_count; }
inline int shared(int value) { return value - 6; }
} // namespace core

export namespace core {
using Opaque = Hidden;
extern int counter;
int elsewhere(int value, int step = 2);
inline int early();

int plain(int value)
{
    int result = helper(value);
    if (result > 40)
        return local(result);
    result += SQUARE(value);
    return result;
}

int safe(int value) noexcept
{
    Row<int> row = {{value, 2, 3}};
    Options options;
    value += options.depth;
    return row.total() + value;
}

int checked(int value)
{
    puts("checking");
    if (value < 0)
        throw value;
    return value + 1;
}

int tolerant(int value)
try {
    return checked(value);
} catch (int) {
    return 0;
}

auto trailing(int value) -> long { return value + 20; }
auto deduced(int value) { return value + 30; }
int abbreviated(auto value) { return value + 40; }
FAST int by_macro(int value) { return shared(value) + 50; }
constexpr int folded(int value) { return value * 4; }
consteval int immediate() { return 60; }
template <class T> int dispatch(T value) { return pick(value, 0); }
template <Small T> int classify(T) { return 1; }
template <class T> int classify(T) { return 2; }
inline int ranked(int id) { return support::rank(support::Tag{id}); }
int pick(Point, long) { return 70; }
} // namespace core

int core::early() { return 80; }

export extern "C" int c_linkage(int value) { return value ^ 90; }
