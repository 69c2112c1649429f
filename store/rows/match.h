/* Conditions, tested row by row. */
#pragma once

#include "index/condition.h"
#include "store/rows/block.h"

/* Sets matches[row] to 1 or 0 for each row of a block of at most BLOCK_ROWS. A field with no
 * column in the block counts as missing. */
void condition_match(const struct condition *condition, const struct block *block,
                     uint8_t *matches);
/* The same, but leaves 0 where `keep` has it, and tests no text there. */
void condition_narrow(const struct condition *condition, const struct block *block, uint8_t *keep);
/* Sets marks[row] to 1 for each row that matches any of the terms, which it spoils. Many terms on
 * one field cost little more than a few. */
void terms_mark_matches(struct term *terms, size_t count, const struct block *block,
                        uint8_t *marks);
