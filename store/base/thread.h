/* Starting threads, and the clocks that they wait by. Times are in nanoseconds. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

int64_t monotonic_now(void);
/* The same, but it runs on while the machine is suspended. */
int64_t uptime_now(void);
/* Since 1970. For anything about rows use archive_now instead, which tests can set. */
int64_t system_now(void);

/* Blocks all signals in the new thread, leaving them to the program's own threads. Returns 0 or a
 * negative errno, with no message. */
int thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

/* Aborts if nobody holds the lock. Cannot tell the caller from another thread that holds it. */
void assert_locked(pthread_mutex_t *lock);

/* For a condition that is waited on with cond_wait_until. */
void cond_init_monotonic(pthread_cond_t *condition);
/* Waits once. False if monotonic_now has reached the deadline, which may be INT64_MAX. */
bool cond_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t deadline);
