/* Setting cells, and moving a column to a form that holds both its old values and a new one. */
#include <math.h>
#include <string.h>

#include "store/rows/block.h"

const int64_t POWERS_OF_TEN[DECIMAL_MAX_SCALE + 1] = {
    1,
    10,
    100,
    1000,
    10000,
    100000,
    1000000,
    10000000,
    100000000,
    1000000000,
    10000000000,
    100000000000,
    1000000000000,
    10000000000000,
    100000000000000,
    1000000000000000,
    10000000000000000,
    100000000000000000,
    1000000000000000000,
};

void column_set_missing(struct column *column, size_t row)
{
    column->cells[row].scaled = 0;
    column->states[row] = CELL_MISSING;
    column->irregular = true;
}

static void store_as_real(struct column *column, size_t row, int64_t scaled, unsigned scale)
{
    double real = (double)scaled / (double)POWERS_OF_TEN[scale];
    if (scale == 0 && (number)real != (number)scaled) {
        column->cells[row].scaled = scaled;
        column->states[row] = CELL_INTEGER;
        column->irregular = true;
    } else {
        column->cells[row].real = real;
        column->states[row] = CELL_PRESENT;
    }
}

static void become_real(struct column *column, size_t rows)
{
    for (size_t row = 0; row < rows; row++)
        if (column_has(column, row))
            store_as_real(column, row, column->cells[row].scaled, column->scale);
    column->form = COLUMN_REAL;
    column->scale = 0;
}

static bool fits_more_digits(int64_t scaled, unsigned digits)
{
    int64_t limit = DECIMAL_MAX_SCALED / POWERS_OF_TEN[digits];
    return scaled >= -limit && scaled <= limit;
}

static bool raise_scale(struct column *column, size_t rows, unsigned scale)
{
    unsigned digits = scale - column->scale;
    for (size_t row = 0; row < rows; row++)
        if (!fits_more_digits(column->cells[row].scaled, digits))
            return false;
    for (size_t row = 0; row < rows; row++)
        column->cells[row].scaled *= POWERS_OF_TEN[digits];
    column->scale = (uint8_t)scale;
    return true;
}

void column_set_decimal(struct column *column, size_t row, int64_t scaled, unsigned scale)
{
    if (column->form == COLUMN_DECIMAL && scale != column->scale) {
        if (scale < column->scale && fits_more_digits(scaled, column->scale - scale)) {
            scaled *= POWERS_OF_TEN[column->scale - scale];
            scale = column->scale;
        } else if (scale < column->scale || !raise_scale(column, row, scale)) {
            become_real(column, row);
        }
    }
    if (column->form == COLUMN_REAL) {
        store_as_real(column, row, scaled, scale);
        return;
    }
    column->cells[row].scaled = scaled;
    column->states[row] = CELL_PRESENT;
}

void column_set_real(struct column *column, size_t row, double value)
{
    if (isnan(value)) {
        column_set_missing(column, row);
        return;
    }
    if (column->form == COLUMN_DECIMAL)
        become_real(column, row);
    column->cells[row].real = value;
    column->states[row] = CELL_PRESENT;
}

static bool holds_text(const struct column *column, size_t row, const char *text, size_t length)
{
    size_t held_length;
    const char *held = column_text(column, row, &held_length);
    return held_length == length && (!length || !memcmp(held, text, length));
}

int column_set_text(struct column *column, size_t row, const char *text, size_t length)
{
    column->form = COLUMN_TEXT;
    column->scale = 0;
    column->states[row] = CELL_PRESENT;
    if (row && holds_text(column, row - 1, text, length)) {
        column->cells[row] = column->cells[row - 1];
        return 0;
    }
    size_t offset = column->text.size;
    if (offset + length > UINT32_MAX)
        return -EFBIG;
    column->text.failed = false;
    buffer_put(&column->text, text, length);
    column->cells[row].text.offset = (uint32_t)offset;
    column->cells[row].text.length = (uint32_t)length;
    return buffer_status(&column->text);
}

bool column_cells_equal(const struct column *a, size_t a_row, const struct column *b, size_t b_row)
{
    bool a_has = a && column_has(a, a_row), b_has = b && column_has(b, b_row);
    if (!a_has || !b_has)
        return a_has == b_has;
    if ((a->form == COLUMN_TEXT) != (b->form == COLUMN_TEXT))
        return false;
    if (a->form != COLUMN_TEXT)
        return column_number(a, a_row) == column_number(b, b_row);
    size_t length;
    const char *text = column_text(a, a_row, &length);
    return holds_text(b, b_row, text, length);
}
