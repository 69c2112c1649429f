#include "store/base/thread.h"

#include <assert.h>
#include <signal.h>
#include <time.h>

#include "index/span.h"

static int64_t clock_now(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * NANOS_PER_SECOND + now.tv_nsec;
}

int64_t monotonic_now(void)
{
    return clock_now(CLOCK_MONOTONIC);
}

int64_t uptime_now(void)
{
    return clock_now(CLOCK_BOOTTIME);
}

int64_t system_now(void)
{
    return clock_now(CLOCK_REALTIME);
}

int thread_start(pthread_t *thread, void *(*run)(void *context), void *context)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int code = pthread_create(thread, NULL, run, context);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return -code;
}

void assert_locked(pthread_mutex_t *lock)
{
#ifndef NDEBUG
    bool was_free = pthread_mutex_trylock(lock) == 0;
    assert(!was_free);
#endif
    (void)lock;
}

void cond_init_monotonic(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

bool cond_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t deadline)
{
    if (deadline == INT64_MAX)
        return !pthread_cond_wait(condition, lock);
    struct timespec until = {deadline / NANOS_PER_SECOND, deadline % NANOS_PER_SECOND};
    return !pthread_cond_timedwait(condition, lock, &until);
}
