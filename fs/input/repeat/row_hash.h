/* Telling whether two rows are the same, whatever the forms and the order of their columns. */
#pragma once

#include "store/rows/block.h"

/* One for each row, of its time and its values. */
void row_hashes(const struct block *rows, uint64_t *out);

/* Whether `part` is what a line gives that was cut in its cell for `last_field`, where the whole
 * line gives `whole`. An equal row is not. */
bool row_is_start_of(const struct block *part, size_t part_row, uint32_t last_field,
                     const struct block *whole, size_t whole_row);
