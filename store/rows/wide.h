/* Blocks of many columns. A column takes room in every row of its block, so where few rows share a
 * field, a block has only the columns that its own rows need, and ends before they are many. */
#pragma once

#include "store/rows/block.h"

/* Blocks of up to this many columns need none of this. */
#define WIDE_COLUMNS 64

/* As block_append and block_gather, but a wide block gains no column that has no values. */
int block_append_present(struct block *to, const struct block *from, struct picks picks);
/* Drops the rows, and the columns too if the next rows are likely to need others. */
void block_recycle(struct block *block);

/* Whether so many rows, with so many values in all, should end a block: nearly every value has
 * brought a column, so that more rows would cost more each, and pack no better. */
bool is_scattered(size_t rows, size_t columns, size_t values);
bool block_is_scattered(const struct block *block);
