/* Spotting repeats in a column with few values, such as a key, without hashing each row's text. */
#pragma once

#include "store/base/hash_slots.h"
#include "store/rows/block.h"

#define RECENT_CELL_BITS 8

/* Set to all zeros before the first row of each column. */
struct recent_cells {
    uint32_t rows[1 << RECENT_CELL_BITS];
};

/* An earlier row whose cell has the same bits, and so the same value, or else `row` itself. Call it
 * for each row in turn. */
static inline size_t recall_cell(struct recent_cells *recent, const struct column *column,
                                 size_t row)
{
    int64_t bits = column->cells[row].scaled;
    uint32_t *slot = &recent->rows[hash_to_bits((uint64_t)bits, RECENT_CELL_BITS)];
    if (column->cells[*slot].scaled != bits || column->states[*slot] != column->states[row])
        *slot = (uint32_t)row;
    return *slot;
}
