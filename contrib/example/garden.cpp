// A source that defines main gives a program of its own name: build/garden.
#include <cstdio>

import geometry;

int main()
{
    const point<double> corners[] = {{0, 0}, {8, 0}, {8, 4}, {0, 6}};
    const polygon garden{corners, 4};
    std::printf("The garden covers %g %s.\n", garden.area(), unit_of_area());
}
