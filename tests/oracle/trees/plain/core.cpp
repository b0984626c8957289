module core;

namespace core {
int counter = 0;
Guard::Guard(int *target) : count(target) { *count += 1; }

int elsewhere(int value, int step)
{
    Hidden hidden = {};
    return helper(value) + step + sizeof hidden + shared(1);
}
} // namespace core
