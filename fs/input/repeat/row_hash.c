#include "fs/input/repeat/row_hash.h"

#include "fs/text/number_print.h"
#include "index/vector.h"
#include "store/base/checksum.h"
#include "store/rows/unscale.h"

/* Integers up to this size are all doubles too. */
#define EXACT_LIMIT (INT64_C(1) << 53)

enum { BATCH_ROWS = 1024 };

static uint64_t mix(uint64_t bits)
{
    bits = (bits ^ bits >> 32) * UINT64_C(0xd6e8feb86659fd93);
    bits = (bits ^ bits >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return bits ^ bits >> 32;
}

static uint64_t bits_of_real(double value)
{
    uint64_t bits;
    value += 0.0; /* -0 becomes 0 */
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static uint64_t bits_of_integer(int64_t value)
{
    bool is_double =
        (value >= -EXACT_LIMIT && value <= EXACT_LIMIT) || (number)(double)value == (number)value;
    return is_double ? bits_of_real((double)value) : mix((uint64_t)value);
}

static uint64_t bits_of_cell(const struct column *column, size_t row)
{
    if (column->form == COLUMN_TEXT) {
        size_t length;
        const char *text = column_text(column, row, &length);
        return hash64(text, length, 0);
    }
    if (column->form == COLUMN_DECIMAL && column->scale)
        return bits_of_real((double)column_number(column, row));
    bool is_real = column->form == COLUMN_REAL && column->states[row] != CELL_INTEGER;
    return is_real ? bits_of_real(column->cells[row].real)
                   : bits_of_integer(column->cells[row].scaled);
}

VECTORIZED static void add_reals(const double *restrict values, const uint8_t *restrict states,
                                 size_t count, uint64_t seed, uint64_t *restrict out)
{
    for (size_t i = 0; i < count; i++)
        out[i] += mix(seed + bits_of_real(values[i])) & -(uint64_t)(states[i] != CELL_MISSING);
}

static void add_cells(const struct column *column, size_t first, size_t count, uint64_t *out)
{
    const uint64_t seed = mix(column->field + UINT64_C(1));
    double values[BATCH_ROWS];
    if (column->form == COLUMN_DECIMAL &&
        unscale(column->cells + first, count, (double)POWERS_OF_TEN[column->scale], values)) {
        add_reals(values, column->states + first, count, seed, out + first);
        return;
    }
    for (size_t row = first; row < first + count; row++)
        if (column_has(column, row))
            out[row] += mix(seed + bits_of_cell(column, row));
}

VECTORIZED static void mix_times(const int64_t *restrict times, size_t count,
                                 uint64_t *restrict out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = mix((uint64_t)times[i]);
}

void row_hashes(const struct block *rows, uint64_t *out)
{
    for (size_t first = 0; first < rows->rows; first += BATCH_ROWS) {
        size_t count = rows->rows - first < BATCH_ROWS ? rows->rows - first : BATCH_ROWS;
        mix_times(rows->times + first, count, out + first);
        for (size_t i = 0; i < rows->column_count; i++)
            add_cells(&rows->columns[i], first, count, out);
    }
}

static struct slice cell_text(const struct column *column, size_t row, char room[NUMBER_TEXT_MAX])
{
    struct slice text = slice_of("");
    if (!column || !column_has(column, row))
        return text;
    if (column->form != COLUMN_TEXT)
        return slice_of(number_text(room, column_number(column, row)));
    text.text = column_text(column, row, &text.length);
    return text;
}

static bool agree_in_others(const struct block *a, size_t a_row, uint32_t field,
                            const struct block *b, size_t b_row)
{
    for (const struct column *column = a->columns; column < a->columns + a->column_count; column++)
        if (column->field != field &&
            !column_cells_equal(column, a_row, block_find(b, column->field), b_row))
            return false;
    return true;
}

bool row_is_start_of(const struct block *part, size_t part_row, uint32_t last_field,
                     const struct block *whole, size_t whole_row)
{
    if (part->times[part_row] != whole->times[whole_row] ||
        !agree_in_others(part, part_row, last_field, whole, whole_row) ||
        !agree_in_others(whole, whole_row, last_field, part, part_row))
        return false;
    char part_room[NUMBER_TEXT_MAX], whole_room[NUMBER_TEXT_MAX];
    struct slice start = cell_text(block_find(part, last_field), part_row, part_room);
    struct slice all = cell_text(block_find(whole, last_field), whole_row, whole_room);
    /* "-0.0" of -0.05 prints with no sign. */
    if (slice_is(start, "0") && slice_starts_with(all, "-0"))
        return true;
    return start.length < all.length && slice_equals(start, slice_before(all, start.length));
}
