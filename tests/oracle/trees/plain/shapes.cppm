export module shapes;
import core;

export namespace shapes {
class Shape {
public:
    virtual ~Shape() {}
    virtual int area() const = 0;
    virtual int corners() const { return 0; }
    static int made;

protected:
    int scale = 1;
};

class Box : public Shape {
public:
    Box(int edge) : side(edge) { made++; }
    int area() const override;
    int corners() const override { return 4; }

private:
    int side;
};

struct Pair {
    core::Point left;
    core::Point right;
};

int pick(Pair, long) { return 11; }
int measure(const Shape &shape)
{
    int area = shape.area();
    Pair pair;
    area += pair.left.sum();
    return area * 2;
}
inline int doubled(int value) { return core::plain(value) * 2; }
inline namespace v1 {
int version() noexcept { return 100; }
}
long convert(long value) { return value + 12; }
} // namespace shapes

int shapes::Shape::made = 0;
int shapes::Box::area() const { return side * side * scale; }
