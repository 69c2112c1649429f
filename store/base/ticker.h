/* A thread that calls a function whenever it is due, and sleeps in between. Times are those of
 * monotonic_now. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#define TICK_NEVER INT64_MAX

/* Returns when it is due again. */
typedef int64_t tick_function(void *context);

/* The members are private to ticker.c. */
struct ticker {
    tick_function *tick;
    void *context;
    pthread_t thread;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    int64_t due;
    bool stopping;
};

/* After a failure there is nothing to stop. */
int ticker_start(struct ticker *ticker, tick_function *tick, void *context, int64_t due);
/* Makes the next call start by `due` at the latest. A call that is under way does not count. */
void ticker_wake(struct ticker *ticker, int64_t due);
/* Waits for a call that is under way. */
void ticker_stop(struct ticker *ticker);
