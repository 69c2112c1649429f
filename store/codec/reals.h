/* Lists of doubles. Each is stored as an integer that comes close under some model, such as a short
 * decimal, and a correction that counts the doubles between the two. Any model is thus exact for
 * any value. Doubles are passed as their bits. */
#pragma once

#include "store/codec/codec.h"

/* If all are decimals that a COLUMN_DECIMAL can hold, fills `scaled` and returns the scale. Else
 * returns -1. */
int reals_as_decimals(const int64_t *reals, size_t count, int64_t *scaled);

void reals_put(const int64_t *reals, size_t count, enum codec_effort effort, struct buffer *out);
/* Refuses NaN. */
int reals_take(struct reader *in, size_t count, int64_t *reals);
