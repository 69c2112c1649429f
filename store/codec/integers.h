/* Lists of integers, from which every kind of column is built. A list is a method byte and that
 * method's fields, which may include further lists. docs/format.md has the layouts.
 *
 * Here and in the other headers of this folder, a `put` function leaves any failure in its buffer,
 * and a `take` function returns 0, -EIO or -ENOMEM. */
#pragma once

#include "store/codec/codec.h"

/* These numbers are on disk. */
enum integer_method {
    INTEGERS_CONSTANT = 0,
    INTEGERS_STEPS = 1,
    INTEGERS_PACKED = 2,
    INTEGERS_CODED = 3,
    INTEGERS_SQUEEZED = 4,
    INTEGERS_FOLLOWED = 5,
    INTEGERS_LAGGED = 6,
    INTEGERS_DIVIDED = 7,
    INTEGERS_SPARSE = 8,
    INTEGERS_DICTIONARY = 9,
    INTEGER_METHODS
};

/* How many lists may lie one within another. */
#define DEEPEST_LIST 12

/* A list has at most BLOCK_ROWS values. An empty one takes no bytes. */
void integers_put(const int64_t *values, size_t count, enum codec_effort effort,
                  struct buffer *out);
/* For dictionary indexes: tries no second dictionary, but tries LZ on their repeating sequences. */
void integers_put_indexes(const int64_t *indexes, size_t count, enum codec_effort effort,
                          struct buffer *out);
/* For readings in the order of their sensors, where a search for a lag is seldom worth its time. */
void integers_put_signal(const int64_t *values, size_t count, enum codec_effort effort,
                         struct buffer *out);
int integers_take(struct reader *in, size_t count, int64_t *values);
/* Fills in at least the first `wanted` of them, which must be 1 or more. */
int integers_take_first(struct reader *in, size_t count, size_t wanted, int64_t *values);

/* Whether all are within DECIMAL_MAX_SCALED. */
bool decimals_are_short(const int64_t *values, size_t count);

/* `out` ends with two encodings of the same thing, from `first` and from `second`. Keeps the
 * shorter, or the only one that is there. */
void keep_shorter(struct buffer *out, size_t first, size_t second);
