import core;
import leaf;

using namespace core;

int use_functions(int value)
{
    Guard guard(&counter);
    int total = plain(value) + safe(value) + tolerant(value) + elsewhere(value) + early();
    total += trailing(1) + deduced(2) + abbreviated(3) + by_macro(4) + folded(5) + immediate();
    try {
        total += checked(total);
    } catch (...) {
        total = c_linkage(total);
    }
    return total + ranked(6) + spin(7) + width<long> + ticket() + open_handle(8);
}

int use_types(Count count)
{
    Point point(count, 2);
    point += Point();
    Row row{count, 9};
    Options options{};
    for (int item : row)
        count += item;
    if (point && point == Point())
        count += int(Colour::blue) + loud + sizeof(Opaque) + Weight<char>::value;
    return count + point.product() + row.total() + options.width + dispatch(point) + classify('c');
}
