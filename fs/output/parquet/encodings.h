/* How Parquet packs the values of a page. */
#pragma once

#include "store/base/bytes.h"

enum encoding {
    ENCODING_PLAIN = 0,
    ENCODING_RLE = 3,
    ENCODING_DELTA = 5,
    ENCODING_DICTIONARY = 8,
};

static inline unsigned bits_for(uint64_t most)
{
    return most ? 64 - (unsigned)__builtin_clzll(most) : 0;
}

/* Runs of one value, and packed bits between them. `width` is from 1 to 28. */
void put_runs_and_bits(const uint32_t *values, size_t count, unsigned width, struct buffer *out);
/* The same for `count` times one value. */
void put_run(uint32_t value, size_t count, unsigned width, struct buffer *out);

/* DELTA_BINARY_PACKED, of at least one value. */
void put_deltas(const int64_t *values, size_t count, struct buffer *out);
