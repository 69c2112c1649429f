/* Stored numbers as integers that sort the same way, for ranking and grouping. */
#pragma once

#include <string.h>

#include "store/rows/block.h"

/* The nearest double's bits, and below them what an int64_t has beyond that double. */
typedef __int128 order_key;
#define ORDER_REST_BITS 12

static inline order_key order_key_of_double(double value)
{
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (order_key)(bits < 0 ? -(bits & INT64_MAX) : bits) * (1 << ORDER_REST_BITS);
}

/* Both zeros have one key. */
order_key order_key_of(number value);
number order_key_number(order_key key);

/* Appends the keys within [low, high] of the values in rows [first, first + count). Returns how
 * many values lie below `low`. */
size_t order_keys_put(const struct column *column, size_t first, size_t count, order_key low,
                      order_key high, struct buffer *out);

#define ORDER_KEY_LIMIT ((order_key)1 << 76)
