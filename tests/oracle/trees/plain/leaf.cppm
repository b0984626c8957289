export module leaf;

export struct Handle;
export int open_handle(int value);
export int spin(int turns)
{
    auto twice = [](int value) { return value * 2; };
    static int calls = 0;
    calls += 1;
    return twice(turns) + calls;
}
export template <class T> inline constexpr int width = sizeof(T) * 8;
export inline int ticket()
{
    static int next = 5;
    return next++;
}
struct Handle {
    int fields[2];
};
int open_handle(int value) { return value + sizeof(Handle); }
