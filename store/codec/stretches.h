/* Columns of a block whose rows are in stretches, one for each sensor. A stretch starts at its own
 * level, so the stretches are moved to meet end to end, and their first values are kept apart. Then
 * regular times are one progression, and readings are one signal. */
#pragma once

#include "store/codec/codec.h"

struct stretches {
    const uint32_t *ends; /* rising; the last is the block's count of rows */
    size_t count;
};

static inline size_t stretch_start(struct stretches stretches, size_t index)
{
    return index ? stretches.ends[index - 1] : 0;
}

static inline size_t stretches_rows(struct stretches stretches)
{
    return stretch_start(stretches, stretches.count);
}

/* Stretches [first, end), at least one. A decoder may leave the rows of the others undefined. */
struct wanted_stretches {
    struct stretches all;
    size_t first, end;
};

/* As those of codec.h. */
int stretched_integers_encode(const int64_t *values, struct stretches stretches,
                              enum codec_effort effort, struct buffer *out);
int stretched_column_encode(const struct column *column, struct stretches stretches,
                            enum codec_effort effort, struct buffer *out);
/* For a column with one value in each stretch. `cells` has a row for each. */
int stretch_labels_encode(const struct column *cells, size_t count, enum codec_effort effort,
                          struct buffer *out);

int stretched_integers_decode(const void *bytes, size_t size, struct wanted_stretches wanted,
                              int64_t *values);
/* Reads what either of the column encoders wrote. */
int stretched_column_decode(const void *bytes, size_t size, struct wanted_stretches wanted,
                            struct column *column);
