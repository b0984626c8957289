#include "support.h"
import core;
import shapes;

int use_shapes(short edge)
{
    shapes::Box box(edge);
    shapes::Pair pair;
    int total = measure(box) + core::dispatch(pair) + shapes::version();
    return support::larger(total, 3) + shapes::convert(edge) + core::weigh(edge);
}
