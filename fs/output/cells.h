/* A column's cells as text: their spelling, and their size without the cost of spelling them. */
#pragma once

#include <math.h>

#include "fs/output/operations.h"
#include "fs/text/digits.h"
#include "fs/text/number_print.h"
#include "store/rows/block.h"

/* Prints a number that is not missing, with NUMBER_TEXT_MAX bytes of room. Returns its end. */
static inline char *cell_print_number(const struct format *format, char *out,
                                      const struct column *column, size_t row)
{
    union cell cell = column->cells[row];
    if (column->form == COLUMN_DECIMAL) {
        if (decimal_is_short(cell.scaled, column->scale))
            return put_short_decimal(out, cell.scaled, column->scale);
        return out + decimal_print(out, cell.scaled, column->scale);
    }
    if (column->states[row] == CELL_INTEGER)
        return out + integer_print(out, cell.scaled);
    if (isinf(cell.real))
        return out + format_print_infinity(format, out, cell.real < 0);
    return out + real_print(out, cell.real);
}

/* Bytes that rows [first, first + count) take, missing ones included, without separators. */
uint64_t cells_size(const struct format *format, const struct column *column, size_t first,
                    size_t count);

/* As text_rules.printed_bytes. */
uint64_t column_printed_bytes(const struct column *column, size_t rows);
