#include "store/codec/predictor.h"

#include "index/vector.h"

VECTORIZED void follower_apply(struct follower follower, const int64_t *values, size_t count,
                               int64_t *misses)
{
    if (!follower.smoothing) {
        for (size_t i = 1; i < count; i++)
            misses[i - 1] =
                wrapping_subtract(wrapping_subtract(values[i], values[i - 1]), follower.step);
        return;
    }
    struct following following = following_start(follower, values[0]);
#pragma GCC unroll 4
    for (size_t i = 1; i < count; i++) {
        int64_t offset = wrapping_subtract(values[i], following.first);
        misses[i - 1] = wrapping_subtract(offset, following.level >> following.smoothing);
        following_next(&following, misses[i - 1]);
    }
}

void follower_undo(struct follower follower, int64_t *values, size_t count)
{
    if (!follower.smoothing) {
        int64_t value = values[0];
#pragma GCC unroll 4
        for (size_t i = 1; i < count; i++)
            values[i] = value = wrapping_add(value, wrapping_add(values[i], follower.step));
        return;
    }
    struct following following = following_start(follower, values[0]);
#pragma GCC unroll 4
    for (size_t i = 1; i < count; i++)
        values[i] = following_next(&following, values[i]);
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
