/* A thread that calls a function, with a pause before each call. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

struct ticker {
    void (*tick)(void *context);
    void *context;
    int64_t pause; /* nanoseconds */
    atomic_bool stopping;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t stopped;
};

/* Set the first three members, and zero the rest. */
int ticker_start(struct ticker *ticker);
/* Waits for a call that is under way. */
void ticker_stop(struct ticker *ticker);
