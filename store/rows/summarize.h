/* From the rows of a sorted block to their summaries. */
#pragma once

#include "store/rows/block.h"

/* The members of a summary to work out, beyond count. The others hold no meaning afterwards. */
enum summary_parts {
    SUMMARY_SUM = 1 << 0,    /* sum, has_fractions */
    SUMMARY_SPREAD = 1 << 1, /* m2, and the sum */
    SUMMARY_BOUNDS = 1 << 2, /* min, max, their times, text_bits */
    SUMMARY_ENDS = 1 << 3,   /* first, last, first_at, last_at */
    SUMMARY_VALUES = SUMMARY_SUM | SUMMARY_SPREAD | SUMMARY_BOUNDS | SUMMARY_ENDS,
};

/* Both merge rows [first, first + count) into *into. Neither sets printed_bytes or expiries. */
void column_summarize(const struct block *block, const struct column *column, size_t first,
                      size_t count, unsigned parts, struct summary *into);
void block_extent(const struct block *block, size_t first, size_t count, struct extent *into);
