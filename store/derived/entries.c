#include "store/derived/entries.h"

#include <math.h>

void column_set_number(struct column *column, size_t row, number value)
{
    if (number_is_integer(value) && !(value == 0 && signbit(value)))
        column_set_decimal(column, row, (int64_t)value, 0);
    else
        column_set_real(column, row, (double)value);
}

int column_set_cell(struct column *to, size_t to_row, const struct column *from, size_t from_row)
{
    if (!from || !column_has(from, from_row)) {
        column_set_missing(to, to_row);
    } else if (from->form == COLUMN_TEXT) {
        size_t length;
        const char *text = column_text(from, from_row, &length);
        return column_set_text(to, to_row, text, length);
    } else {
        column_set_number(to, to_row, column_number(from, from_row));
    }
    return 0;
}

int entry_start(struct block *block, size_t columns)
{
    while (block->column_count < columns)
        if (block_add_column(block, (uint32_t)block->column_count) < 0)
            return -ENOMEM;
    int status = block_reserve(block, block->rows + 1);
    for (size_t i = 0; !status && i < block->column_count; i++)
        column_set_missing(&block->columns[i], block->rows);
    return status;
}

void entry_find(const struct block *block, size_t row, struct entry_cells *out)
{
    *out = (struct entry_cells){.row = row};
    for (size_t i = 0; i < block->column_count; i++) {
        const struct column *column = &block->columns[i];
        if (column->field < ENTRY_MAX_COLUMNS && column_has(column, row))
            out->columns[column->field] = column;
    }
}
