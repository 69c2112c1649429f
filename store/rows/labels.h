/* A label is a field whose value is the same in all rows of a sensor, and is kept once for it. */
#pragma once

#include <string.h>

#include "store/rows/block.h"

/* Gives rows [first, first + count) one cell. A text must lie in the column's own bytes. */
static inline void column_fill(struct column *column, size_t first, size_t count, union cell cell,
                               uint8_t state)
{
    for (union cell *at = column->cells + first, *end = at + count; at < end; at++)
        *at = cell;
    memset(column->states + first, state, count);
}

/* One row of a column, as a column that borrows from it. */
static inline struct column column_from_row(const struct column *column, size_t row)
{
    struct column rest = *column;
    rest.cells += row;
    rest.states += row;
    return rest;
}
