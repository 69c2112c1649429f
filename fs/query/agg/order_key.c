#include "fs/query/agg/order_key.h"

order_key order_key_of(number value)
{
    double nearest = (double)value;
    return order_key_of_double(nearest) + (nearest == value ? 0 : (int)(value - nearest));
}

number order_key_number(order_key key)
{
    int64_t signed_bits = (int64_t)((key + (1 << (ORDER_REST_BITS - 1))) >> ORDER_REST_BITS);
    int64_t bits = signed_bits < 0 ? -signed_bits | INT64_MIN : signed_bits;
    double nearest;
    memcpy(&nearest, &bits, sizeof nearest);
    return (number)nearest + (int)(key - (order_key)signed_bits * (1 << ORDER_REST_BITS));
}

static inline order_key key_of_cell(const struct column *column, size_t row, double unit)
{
    union cell cell = column->cells[row];
    if (column->form == COLUMN_REAL && column->states[row] == CELL_PRESENT)
        return order_key_of_double(cell.real);
    if (cell.scaled >= -DECIMAL_MAX_SCALED && cell.scaled <= DECIMAL_MAX_SCALED)
        return order_key_of_double((double)cell.scaled / unit);
    return order_key_of(column_number(column, row));
}

size_t order_keys_put(const struct column *column, size_t first, size_t count, order_key low,
                      order_key high, struct buffer *out)
{
    char *start = buffer_reserve(out, count * sizeof(order_key)), *next = start;
    if (!start)
        return 0;
    const struct column cells =
        *column; /* a copy, so the compiler knows that no write changes it */
    double unit = (double)POWERS_OF_TEN[cells.form == COLUMN_DECIMAL ? cells.scale : 0];
    size_t below = 0;
    for (size_t row = first; row < first + count; row++) {
        if (!column_has(&cells, row))
            continue;
        order_key key = key_of_cell(&cells, row, unit);
        memcpy(next, &key, sizeof key);
        next += key >= low && key <= high ? sizeof key : 0;
        below += key < low;
    }
    out->size += (size_t)(next - start);
    return below;
}
