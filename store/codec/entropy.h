/* Entropy coding of integers that cluster round a centre: tokens under tabled asymmetric numeral
 * systems (tANS). libzstd has no stable call for its entropy stage alone. */
#pragma once

#include "store/codec/predictor.h"

void entropy_put(const int64_t *values, size_t count, int64_t centre, struct buffer *out);
/* With a `follower`, the stored integers are its misses, and `values` gets the values they restore.
 * Doing that in the same loop is almost free, as the loop waits on table look-ups anyway. It may
 * stop after the first `wanted` values. */
int entropy_take(struct reader *in, size_t count, size_t wanted, const struct following *follower,
                 int64_t *values);
