/* Predicting each integer from those before it, so that only the misses need storing. */
#pragma once

#include "store/codec/bits.h"

#define LARGEST_SMOOTHING 8

/* A predictor that follows a level, which moves by `step` and by 1 / 2^smoothing of each miss. With
 * no smoothing the misses are plain differences; with some, noise in one value does not spoil the
 * next. */
struct follower {
    int64_t step;
    unsigned smoothing;
};

/* A follower's running state. The level is relative to `first`, in units of 1 / 2^smoothing. */
struct following {
    int64_t first, level, rise;
    unsigned smoothing;
};

static inline struct following following_start(struct follower follower, int64_t first)
{
    int64_t rise = wrapping_multiply(follower.step, 1 << follower.smoothing);
    return (struct following){first, rise, rise, follower.smoothing};
}

/* The next value, given by how much the prediction misses it. */
static inline int64_t following_next(struct following *following, int64_t miss)
{
    int64_t guess = wrapping_add(following->first, following->level >> following->smoothing);
    following->level = wrapping_add(following->level, wrapping_add(miss, following->rise));
    return wrapping_add(guess, miss);
}

/* Gives the count - 1 misses of the values after the first. */
void follower_apply(struct follower follower, const int64_t *values, size_t count, int64_t *misses);
/* Turns a first value and the misses after it back into values. */
void follower_undo(struct follower follower, int64_t *values, size_t count);

/* Gives the count - lag differences between values that are `lag` apart. */
void lag_apply(size_t lag, const int64_t *values, size_t count, int64_t *misses);
void lag_undo(size_t lag, int64_t *values, size_t count);
