import kit;

using namespace kit;

int use(short value)
{
    Point point(value, 2);
    Options options;
    Base base;
    Row<int> row = {};
    int total = plain(value) + safe(value) + trailing(1) + convert(value) + deduced(2) + folded(3);
    try {
        total += checked(total) + early() + base.kind();
    } catch (...) {
        total = point && point == Point();
    }
    return total + point.product() + dispatch(point) + row.total() + options.width + sizeof(Outer) +
           int(Mode::on);
}
