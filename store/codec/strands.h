/* Columns of a block whose rows are in strands, one for each sensor. A strand starts at its own
 * level, so the strands are moved to meet end to end, and their first values are kept apart. Then
 * regular times are one progression, and readings are one signal. */
#pragma once

#include "store/codec/codec.h"

struct strands {
    const uint32_t *ends; /* rising; the last is the block's count of rows */
    size_t count;
};

static inline size_t strand_start(struct strands strands, size_t index)
{
    return index ? strands.ends[index - 1] : 0;
}

static inline size_t strands_rows(struct strands strands)
{
    return strand_start(strands, strands.count);
}

/* Strands [first, end), at least one. A decoder may leave the rows of the others undefined. */
struct wanted_strands {
    struct strands all;
    size_t first, end;
};

/* Labels are few beside their rows, so searching for their best form would cost more time than the
 * rows themselves. Only `compact` does it. */
static inline enum codec_effort effort_for_labels(enum codec_effort effort)
{
    return effort == CODEC_BEST ? CODEC_BEST : CODEC_FAST;
}

/* As those of codec.h. */
int stranded_integers_encode(const int64_t *values, struct strands strands,
                             enum codec_effort effort, struct buffer *out);
int stranded_column_encode(const struct column *column, struct strands strands,
                           enum codec_effort effort, struct buffer *out);
/* For a column with one value in each strand. `cells` has a row for each. */
int strand_labels_encode(const struct column *cells, size_t count, enum codec_effort effort,
                         struct buffer *out);

int stranded_integers_decode(const void *bytes, size_t size, struct wanted_strands wanted,
                             int64_t *values);
/* Reads what either of the column encoders wrote. */
int stranded_column_decode(const void *bytes, size_t size, struct wanted_strands wanted,
                           struct column *column);
