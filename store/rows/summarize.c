#include "store/rows/summarize.h"

#include <math.h>

#include "index/vector.h"

/* Rows [first, end) of one column, trimmed so that the first and the last have values. */
struct stretch {
    const struct block *block;
    const struct column *column;
    size_t first, end;
};

/* Missing cells are zero, so they need no test. High and low halves are summed apart, to not
 * wrap. */
VECTORIZED static __int128 sum_scaled(const union cell *cells, size_t count)
{
    uint64_t lows = 0, highs = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t biased = (uint64_t)cells[i].scaled ^ (UINT64_C(1) << 63);
        lows += biased & UINT32_MAX;
        highs += biased >> 32;
    }
    return ((__int128)highs << 32) + lows - ((__int128)count << 63);
}

VECTORIZED static struct span bound_scaled(const union cell *cells, size_t count)
{
    int64_t low = INT64_MAX, high = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        low = cells[i].scaled < low ? cells[i].scaled : low;
        high = cells[i].scaled > high ? cells[i].scaled : high;
    }
    return (struct span){low, high};
}

/* Exact while the distances are below 2^24. */
VECTORIZED static uint64_t sum_squared_distances(const union cell *cells, size_t count, int64_t low)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t distance = (uint32_t)((uint64_t)cells[i].scaled - (uint64_t)low);
        sum += (uint64_t)distance * distance;
    }
    return sum;
}

VECTORIZED static size_t count_present(const uint8_t *states, size_t count)
{
    uint32_t present = 0;
    for (size_t i = 0; i < count; i++)
        present += states[i] != CELL_MISSING;
    return present;
}

static void sum_decimals(struct stretch rows, __int128 total, struct summary *out)
{
    int64_t unit = POWERS_OF_TEN[rows.column->scale];
    for (size_t row = rows.first; unit > 1 && row < rows.end && !out->has_fractions; row++)
        out->has_fractions = rows.column->cells[row].scaled % unit != 0;
    out->sum = out->has_fractions ? wide_sum_divide(wide_sum_from_integer(total), (double)unit)
                                  : wide_sum_from_integer(unit > 1 ? total / unit : total);
}

static void sum_reals(struct stretch rows, struct summary *out)
{
    for (size_t row = rows.first; row < rows.end; row++) {
        union cell cell = rows.column->cells[row];
        if (rows.column->states[row] == CELL_INTEGER) {
            wide_sum_add(&out->sum, wide_sum_from_integer(cell.scaled));
            continue;
        }
        wide_sum_add(&out->sum, (struct wide_sum){cell.real, 0});
        out->has_fractions = out->has_fractions || !number_is_integer(cell.real);
    }
}

/* A decimal is measured as written, not as the double nearest to it. */
static number unscaled(const struct column *column, size_t row)
{
    return column->form == COLUMN_DECIMAL ? (number)column->cells[row].scaled
                                          : column_number(column, row);
}

static double rescale_m2(const struct column *column, number m2)
{
    number unit = (number)POWERS_OF_TEN[column->form == COLUMN_DECIMAL ? column->scale : 0];
    return (double)(m2 / unit / unit);
}

static double spread_any(struct stretch rows, uint64_t count)
{
    number pivot = unscaled(rows.column, rows.first), mean = 0, m2 = 0;
    for (size_t row = rows.first; row < rows.end; row++)
        if (column_has(rows.column, row))
            mean += unscaled(rows.column, row) - pivot;
    mean /= (number)count;
    for (size_t row = rows.first; row < rows.end; row++) {
        if (column_has(rows.column, row)) {
            number distance = unscaled(rows.column, row) - pivot - mean;
            m2 += distance * distance;
        }
    }
    return rescale_m2(rows.column, m2);
}

static double spread_dense(struct stretch rows, struct span bounds, __int128 total)
{
    size_t count = rows.end - rows.first;
    if (span_width(bounds) >= 1 << 24 || count > BLOCK_ROWS)
        return spread_any(rows, count);
    __int128 sum = total - (__int128)bounds.first * (__int128)count;
    __int128 squares = sum_squared_distances(rows.column->cells + rows.first, count, bounds.first);
    return rescale_m2(rows.column, (number)(squares * (__int128)count - sum * sum) / (number)count);
}

static void set_bounds(struct stretch rows, size_t min_row, size_t max_row, struct summary *out)
{
    out->min = column_number(rows.column, min_row);
    out->max = column_number(rows.column, max_row);
    out->min_time = rows.block->times[min_row];
    out->max_time = rows.block->times[max_row];
}

static void bound_any(struct stretch rows, struct summary *out)
{
    size_t min_row = rows.first, max_row = rows.first;
    number min = unscaled(rows.column, rows.first), max = min;
    for (size_t row = rows.first + 1; row < rows.end; row++) {
        if (!column_has(rows.column, row))
            continue;
        number value = unscaled(rows.column, row);
        if (value < min) {
            min = value;
            min_row = row;
        } else if (value > max) {
            max = value;
            max_row = row;
        }
    }
    set_bounds(rows, min_row, max_row, out);
}

/* The first row from `row` that has `scaled`, which must exist. Tests in groups, which
 * vectorizes. */
VECTORIZED static size_t find_scaled(const union cell *cells, size_t row, size_t end,
                                     int64_t scaled)
{
    enum { GROUP = 32 };
    for (; row + GROUP <= end; row += GROUP) {
        int64_t found = 0;
        for (size_t i = 0; i < GROUP; i++)
            found |= cells[row + i].scaled == scaled;
        if (found)
            break;
    }
    while (cells[row].scaled != scaled)
        row++;
    return row;
}

static void summarize_numbers(struct stretch rows, unsigned parts, struct summary *out)
{
    const union cell *cells = rows.column->cells;
    size_t count = rows.end - rows.first;
    bool decimal = rows.column->form == COLUMN_DECIMAL, dense = decimal && out->count == count;
    __int128 total = 0;
    if (parts & (SUMMARY_SUM | SUMMARY_SPREAD)) {
        if (decimal)
            sum_decimals(rows, total = sum_scaled(cells + rows.first, count), out);
        else
            sum_reals(rows, out);
    }
    struct span bounds = {0};
    if (dense && parts & (SUMMARY_BOUNDS | SUMMARY_SPREAD))
        bounds = bound_scaled(cells + rows.first, count);
    if (parts & SUMMARY_SPREAD)
        out->m2 = dense ? spread_dense(rows, bounds, total) : spread_any(rows, out->count);
    if (parts & SUMMARY_BOUNDS && dense)
        set_bounds(rows, find_scaled(cells, rows.first, rows.end, bounds.first),
                   find_scaled(cells, rows.first, rows.end, bounds.last), out);
    else if (parts & SUMMARY_BOUNDS)
        bound_any(rows, out);
    out->first = column_number(rows.column, rows.first);
    out->last = column_number(rows.column, rows.end - 1);
}

static uint64_t gather_text_bits(struct stretch rows)
{
    const union cell *cells = rows.column->cells;
    uint64_t bits = 0;
    for (size_t row = rows.first, hashed = row; row < rows.end && ~bits; row++) {
        if (!column_has(rows.column, row) || (bits && cells[row].scaled == cells[hashed].scaled))
            continue;
        size_t length;
        const char *text = column_text(rows.column, hashed = row, &length);
        bits |= text_bit(text, length);
    }
    return bits;
}

void column_summarize(const struct block *block, const struct column *column, size_t first,
                      size_t count, unsigned parts, struct summary *into)
{
    struct stretch rows = {block, column, first, first + count};
    struct summary summary = {
        .count = column->irregular ? count_present(column->states + first, count) : count};
    if (!summary.count)
        return;
    while (!column_has(column, rows.first))
        rows.first++;
    while (!column_has(column, rows.end - 1))
        rows.end--;
    summary.first_at = block_key(block, rows.first);
    summary.last_at = block_key(block, rows.end - 1);
    if (column->form != COLUMN_TEXT)
        summarize_numbers(rows, parts, &summary);
    else if (parts & SUMMARY_BOUNDS)
        summary.text_bits = gather_text_bits(rows);
    summary_merge(into, &summary);
}

VECTORIZED static bool steps_are_equal(const int64_t *times, size_t count)
{
    uint64_t differences = 0, step = (uint64_t)times[1] - (uint64_t)times[0];
    for (size_t i = 2; i < count; i++)
        differences |= ((uint64_t)times[i] - (uint64_t)times[i - 1]) ^ step;
    return !differences;
}

static uint8_t most_time_digits(const int64_t *times, size_t count)
{
    /* With equal steps, no later time needs more digits than the first two. */
    if (count > 2 && steps_are_equal(times, count))
        count = 2;
    uint8_t most = 0;
    for (size_t i = 0; i < count && most < 9; i++) {
        if (i && times[i] == times[i - 1])
            continue;
        uint8_t digits = time_digits(times[i]);
        most = digits > most ? digits : most;
    }
    return most;
}

struct span block_times(const struct block *block)
{
    return bound_scaled((const union cell *)block->times, block->rows);
}

void block_extent(const struct block *block, size_t first, size_t count, struct extent *into)
{
    if (!count)
        return;
    struct extent extent = {
        .rows = count,
        .times = {block->times[first], block->times[first + count - 1]},
        .arrivals = bound_scaled((const union cell *)block->arrivals + first, count),
        .expiries = SPAN_EMPTY,
        .time_digits = into->time_digits < 9 ? most_time_digits(block->times + first, count) : 9,
    };
    extent_merge(into, &extent);
}
