/* Blocks whose rows are summaries and not readings. Column I has the field number I. Times and
 * arrivals are stored as distances, which rarely change from one row to the next, and values as
 * numbers, so that the codec finds their decimals. */
#pragma once

#include "store/rows/block.h"

void column_set_number(struct column *column, size_t row, number value);
/* Copies one cell of a column, which is NULL for all missing. */
int column_set_cell(struct column *to, size_t to_row, const struct column *from, size_t from_row);

/* Starts a row with every column missing. The next two fill it, and block->rows++ ends it. */
int entry_start(struct block *block, size_t columns);

static inline void entry_put_integer(struct block *block, size_t column, int64_t value)
{
    column_set_decimal(&block->columns[column], block->rows, value, 0);
}

static inline void entry_put_number(struct block *block, size_t column, number value)
{
    column_set_number(&block->columns[column], block->rows, value);
}

#define ENTRY_MAX_COLUMNS 48

/* One row, to be read. */
struct entry_cells {
    const struct column *columns[ENTRY_MAX_COLUMNS]; /* NULL where the row has no value */
    size_t row;
};

void entry_find(const struct block *block, size_t row, struct entry_cells *out);

/* 0 if it is missing. */
static inline int64_t entry_integer(const struct entry_cells *entry, size_t column)
{
    return entry->columns[column] ? entry->columns[column]->cells[entry->row].scaled : 0;
}

static inline number entry_number(const struct entry_cells *entry, size_t column, number otherwise)
{
    const struct column *found = entry->columns[column];
    return found && found->form != COLUMN_TEXT ? column_number(found, entry->row) : otherwise;
}
