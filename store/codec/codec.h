/* Columns to bytes and back, without loss. The caller keeps the row count, the length and the
 * checksum. Decoders are safe on any bytes: what makes no sense is -EIO. */
#pragma once

#include "store/rows/block.h"

enum codec_effort {
    CODEC_FAST,  /* for the log, while a writer waits: bit packing and LZ4 */
    CODEC_SMALL, /* for segments, in the background */
    CODEC_BEST,  /* for `compact`: may try every method */
};

/* Encoders append to `out`, and take 1 to BLOCK_ROWS rows. All are safe from any thread. */
int integers_encode(const int64_t *values, size_t rows, enum codec_effort effort,
                    struct buffer *out);
int column_encode(const struct column *column, size_t rows, enum codec_effort effort,
                  struct buffer *out);

/* The caller provides room for `rows` values, cells and states. column_decode sets all of the
 * column but its field, and reuses its text buffer. */
int integers_decode(const void *bytes, size_t size, size_t rows, int64_t *values);
int column_decode(const void *bytes, size_t size, size_t rows, struct column *column);
