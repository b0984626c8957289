/* A stop is a pattern of three bytes, and has one bit. Each of the three positions has a table
 * from a byte to the stops that accept it there, so a place is a stop if the three entries share
 * a bit. The vector path splits each table in two, by the halves of the byte. That is exact as
 * long as a position's bytes differ in one half only. */
#include "daemon/scan/skip.h"

#include "base/str.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum { WIDTH = 3, BYTES = 256, HALVES = 16 };

/* The bytes accepted at each position; NULL accepts any, and the end of the text too. */
static const char *const stops[8][WIDTH] = {
    {"#\"'/", NULL, NULL}, /* a directive, a literal or a comment */
    {"%", ":", NULL},      /* the digraph for # */
    {"i", "m", "p"},       /* import */
    {"m", "o", "d"},       /* module */
    {"m", "a", "i"},       /* main */
    {"_", "_", "DT"},      /* __DATE__, __TIME__, __TIMESTAMP__ */
    {"_", "m", "a"},       /* push_macro, pop_macro */
    {"c", "b", "i"},       /* incbin */
};

static uint8_t by_byte[WIDTH][BYTES];
static uint8_t by_low_half[WIDTH][HALVES], by_high_half[WIDTH][HALVES];

__attribute__((constructor)) static void fill_tables(void)
{
    for (size_t stop = 0; stop < COUNT_OF(stops); stop++) {
        uint8_t bit = (uint8_t)(1U << stop);
        for (size_t at = 0; at < WIDTH; at++) {
            for (int byte = 0; byte < BYTES; byte++) {
                if (stops[stop][at] && !(byte && strchr(stops[stop][at], byte)))
                    continue;
                by_byte[at][byte] |= bit;
                by_low_half[at][byte % HALVES] |= bit;
                by_high_half[at][byte / HALVES] |= bit;
            }
        }
    }
}

const char *scan_skip_scalar(const char *p, const char *end)
{
    for (; end - p >= WIDTH; p++) {
        if (by_byte[0][(uint8_t)p[0]] & by_byte[1][(uint8_t)p[1]] & by_byte[2][(uint8_t)p[2]])
            return p;
    }
    for (; p < end; p++) {
        uint8_t second = p + 1 < end ? (uint8_t)p[1] : 0;
        if (by_byte[0][(uint8_t)p[0]] & by_byte[1][second] & by_byte[2][0])
            break;
    }
    return p;
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static inline __m256i accepting(const char *p, size_t at)
{
    __m256i bytes = _mm256_loadu_si256((const void *)(p + at));
    __m256i mask = _mm256_set1_epi8(HALVES - 1);
    __m256i low = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)by_low_half[at]));
    __m256i high = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)by_high_half[at]));
    return _mm256_shuffle_epi8(low, bytes & mask) &
           _mm256_shuffle_epi8(high, _mm256_srli_epi16(bytes, 4) & mask);
}

__attribute__((target("avx2"))) static const char *skip_avx2(const char *p, const char *end)
{
    for (; (size_t)(end - p) >= sizeof(__m256i) + WIDTH; p += sizeof(__m256i)) {
        __m256i shared = accepting(p, 0) & accepting(p, 1) & accepting(p, 2);
        unsigned found =
            ~(unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(shared, _mm256_setzero_si256()));
        if (found)
            return p + __builtin_ctz(found);
    }
    return scan_skip_scalar(p, end);
}
#endif

const char *scan_skip(const char *p, const char *end)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2"))
        return skip_avx2(p, end);
#endif
    return scan_skip_scalar(p, end);
}
