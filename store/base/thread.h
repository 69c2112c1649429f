/* Starting threads, and the clocks that they wait by. Times are in nanoseconds. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

int64_t monotonic_now(void);
/* Since 1970. Whatever concerns rows goes by archive_now, which tests can set. */
int64_t system_now(void);

/* Blocks all signals in the new thread, since they belong to the program's own. Returns 0 or a
 * negative errno, and leaves no words. */
int thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

/* Aborts if nobody holds the lock. Another thread that holds it passes for the caller. */
void assert_locked(pthread_mutex_t *lock);

/* For a condition that is waited on with cond_wait_until. */
void cond_init_monotonic(pthread_cond_t *condition);
/* Waits once. False if monotonic_now has reached the deadline, which may be INT64_MAX. */
bool cond_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t deadline);
