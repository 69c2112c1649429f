/* Entropy coding of integers that cluster round a centre: tokens under tabled asymmetric numeral
 * systems (tANS). libzstd has no stable call for its entropy stage alone. */
#pragma once

#include "store/codec/predictor.h"

void entropy_put(const int64_t *values, size_t count, int64_t centre, struct buffer *out);
/* With a follower, the integers are its misses, and `values` gets what they stand for. That comes
 * almost free, while the decoder waits for its tables. */
int entropy_take(struct reader *in, size_t count, const struct following *follower,
                 int64_t *values);
