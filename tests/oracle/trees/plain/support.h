// A header for global fragments and plain sources.
#pragma once

#define LIMIT 16
#define FAST inline
#define SQUARE(x) ((x) * (x))

extern "C" int puts(const char *);

namespace support {
struct Tag {
    int id;
};
typedef unsigned long size;
enum Level { low, high = 7 };
inline int rank(Tag tag) { return tag.id + 1; }
inline int unused_rank(long value) { return value > 3 ? 2 : 5; }
template <class T> T larger(T x, T y) { return x < y ? y : x; }
int external(int value);
} // namespace support
