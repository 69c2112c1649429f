#include "store/codec/predictor.h"

#include "index/vector.h"
#include "store/codec/bits.h"

VECTORIZED void follower_apply(struct follower follower, const int64_t *values, size_t count, int64_t *misses)
{
    if (!follower.smoothing) {
        for (size_t i = 1; i < count; i++)
            misses[i - 1] =
                wrapping_subtract(wrapping_subtract(values[i], values[i - 1]), follower.step);
        return;
    }
    int64_t first = values[0], rise = wrapping_multiply(follower.step, 1 << follower.smoothing);
    int64_t level = rise;
#pragma GCC unroll 4
    for (size_t i = 1; i < count; i++) {
        int64_t offset = wrapping_subtract(values[i], first), guess = level >> follower.smoothing;
        misses[i - 1] = wrapping_subtract(offset, guess);
        level = wrapping_subtract(wrapping_add(level, wrapping_add(offset, rise)), guess);
    }
}

void follower_undo(struct follower follower, int64_t *values, size_t count)
{
    int64_t first = values[0];
    if (!follower.smoothing) {
#pragma GCC unroll 4
        for (size_t i = 1; i < count; i++)
            values[i] = first = wrapping_add(first, wrapping_add(values[i], follower.step));
        return;
    }
    int64_t rise = wrapping_multiply(follower.step, 1 << follower.smoothing), level = rise;
#pragma GCC unroll 4
    for (size_t i = 1; i < count; i++) {
        int64_t miss = values[i];
        values[i] = wrapping_add(wrapping_add(first, miss), level >> follower.smoothing);
        level = wrapping_add(level, wrapping_add(miss, rise));
    }
}

void lag_apply(size_t lag, const int64_t *values, size_t count, int64_t *misses)
{
    for (size_t i = lag; i < count; i++)
        misses[i - lag] = wrapping_subtract(values[i], values[i - lag]);
}

VECTORIZED void lag_undo(size_t lag, int64_t *values, size_t count)
{
    for (size_t i = lag; i < count; i++)
        values[i] = wrapping_add(values[i], values[i - lag]);
}
