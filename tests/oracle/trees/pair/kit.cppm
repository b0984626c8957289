// One module and one importer, so that an edit is cheap. The importer leaves much unused.
export module kit;

int helper(int value) noexcept { return value * 3; }
struct Inner {
    char bytes[12];
};

export namespace kit {
enum class Mode : short { off, on = 4 };
using Outer = Inner;
inline constexpr int slots = 3;
extern int counter;

struct Point {
    Point() : x{1}, y(2) {}
    Point(int a, int b) noexcept : x(a), y(b) { x += 5; }
    ~Point() { counter -= 1; }
    int sum() const { return x + y + 10; }
    inline int product() const { return x * y * 2; }
    explicit operator bool() const { return x != 0; }
    friend bool operator==(const Point &p, const Point &q) { return p.x == q.x; }
    int x, y;
};

struct Options {
    int depth = 5;
    long width = 80;
};

struct Base {
    virtual int kind() const { return 6; }
    int scale;
};

template <class T> struct Row {
    T item[slots];
    T first() const { return item[0]; }
    T total() const { return item[1] + item[2]; }
};

/* Bodies that importers cannot see. */
int plain(int value)
{
    int result = helper(value);
    if (result > 40)
        return result - 7;
    result += value * 8;
    return result;
}

int safe(int value) noexcept
{
    Row<int> row = {{value, 2, 3}};
    Options options;
    value += options.depth;
    value += row.first();
    return value + 9;
}

int checked(int value)
try {
    if (value < 0)
        throw value;
    return value + 1;
} catch (long) {
    return 0;
}

auto trailing(int value) -> long { return value + 20; }
long convert(long value) { return value + 12; }
int pick(Point, long) { return 70; }

// Bodies that they can.
auto deduced(int value) { return value + 30; }
constexpr int folded(int value) { return value * 4; }
template <class T> int dispatch(const T &value) { return pick(value, 0); }
inline int early();

// What the importer does not name.
struct Idle {
    int first;
    long twice(long value) const { return value * 2; }
};
enum Spare { one = 1, two = 2 };
inline int dormant(int value) { return value - 11; }
template <class T> T negated(T value) { return 13 - value; }
short unused(short value) noexcept
{
    value += 14;
    return value;
}
} // namespace kit

int kit::counter = 0;
int kit::early() { return 80; }
