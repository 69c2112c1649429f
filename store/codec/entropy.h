/* Entropy coding of integers that cluster round a centre: tokens under tabled asymmetric numeral
 * systems (tANS). libzstd has no stable call for its entropy stage alone. */
#pragma once

#include "store/bytes.h"

void entropy_put(const int64_t *values, size_t count, int64_t centre, struct buffer *out);
int entropy_take(struct reader *in, size_t count, int64_t *values);
