export module events;
export import trace;

export int first(int value) noexcept
{
    value += 1;
    return value * 5;
}
export inline int called() { return line_of(); }
export int take(Site site) { return site.line + 1; }
export inline int converted() { return take(7); }
export int second(int value)
{
    // A comment to move things by.
    return value + 2;
}
export inline constexpr int id = 1;
export inline constexpr int declared_at = __LINE__;
export inline int stamped() { return Stamp{}.line; }
export template <class T> int late(T value) { return value + line_of(); }
export inline const char *closure() { return name_of([] { return 1; }); }
export struct Holder {
    struct {
        int inner;
    } part;
};
export int third(int value) noexcept
{
    return value - 6;
}
