/* Waiting and measuring on a clock that nobody can set back. */
#ifndef CACHE_CLOCK_H
#define CACHE_CLOCK_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

int64_t clock_ms(void);
/* Makes a condition for clock_wait. */
void clock_cond_init(pthread_cond_t *cond);
/* False once `deadline_ms` has passed. */
bool clock_wait(pthread_cond_t *cond, pthread_mutex_t *lock, int64_t deadline_ms);

#endif
