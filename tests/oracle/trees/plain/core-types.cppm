export module core:types;

export namespace core {
enum class Colour : short { red, green = 4, blue };
enum Flag { quiet = 1, loud = 2 };
using Count = int;
inline constexpr int slots = 3;

/* Members that are defined here are not inline. */
struct Point {
    Point() : x{1}, y(2) {}
    Point(int a, int b) noexcept : x(a), y(b) { x += 0; }
    int sum() const { return x + y + 10; }
    inline int product() const { return x * y * 2; }
    constexpr static int axes() { return 2; }
    Point &operator+=(const Point &other)
    {
        x += other.x;
        y += other.y;
        return *this;
    }
    explicit operator bool() const { return x != 0; }
    friend bool operator==(const Point &p, const Point &q) { return p.x == q.x; }
    int x, y;
};

struct Guard {
    Guard(int *target);
    ~Guard() { *count -= 1; }
    int *count;
};

struct Options {
    int depth = 5;
    long width = 80;
    unsigned bits : 3;
};

union Cell {
    int whole;
    char part[4];
};

int distance(Point from, Point to)
{
    int across = to.x - from.x;
    int down = to.y - from.y;
    // The long way round.
    return across + down;
}

template <class T, int N = slots> struct Row {
    T item[N];
    T first() const { return item[0]; }
    T total() const
    {
        T all = 0;
        for (int i = 0; i < N; i++)
            all += item[i];
        return all;
    }
    const T *begin() const { return item; }
    const T *end() const { return item + N; }
};
template <class T> Row(T, T) -> Row<T, 2>;

template <class T> struct Weight {
    static constexpr int value = 1;
};
template <> struct Weight<char> {
    static constexpr int value = 8;
};
template <class T> concept Small = sizeof(T) <= 4;
int weigh(long value) { return value > 9 ? 3 : 4; }
} // namespace core
