/* The time, for durations and deadlines. */
#ifndef CLIENT_CLOCK_H
#define CLIENT_CLOCK_H

#include <stdint.h>
#include <time.h>

static inline uint64_t clock_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

/* What is left until `deadline`, as a timeout for poll. */
static inline int clock_until(uint64_t deadline)
{
    uint64_t now = clock_ms();
    return deadline > now ? (int)(deadline - now) : 0;
}

#endif
