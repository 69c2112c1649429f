/* An amount that threads take from and give back: places for calls, or bytes for bodies. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#include "store/base/list.h"

struct quota {
    pthread_mutex_t lock; /* guards the rest */
    uint64_t left;
    struct link waiters; /* served in order, so that none starves */
};

void quota_init(struct quota *quota, uint64_t amount);
void quota_release(struct quota *quota);

/* False if that much was not free within `patience` nanoseconds. */
bool quota_take(struct quota *quota, uint64_t amount, int64_t patience);
void quota_give(struct quota *quota, uint64_t amount);
