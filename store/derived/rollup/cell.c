/* Times and arrivals are stored as distances within the cell, which rarely change from one cell to
 * the next. Values go in as numbers, so that the codec finds their decimals. */
#include "store/derived/rollup/cell.h"

#include <math.h>

enum { EXTENT_ROWS, EXTENT_TIME_SPAN, EXTENT_ARRIVAL_SPAN, EXTENT_FIRST_KEY };

enum {
    TALLY_MISSING,
    TALLY_LAST_TIME,
    TALLY_LAST_ARRIVAL,
    TALLY_FIRST,
    TALLY_LAST,
    TALLY_MIN,
    TALLY_MAX,
    TALLY_MIN_TIME,
    TALLY_MAX_TIME,
    TALLY_SUM_HIGH,
    TALLY_SUM_LOW,
    TALLY_M2,
    TALLY_FRACTIONS,
    TALLY_TEXT_BITS,
    TALLY_COLUMNS,
};

static int64_t distance(int64_t from, int64_t to)
{
    return (int64_t)((uint64_t)to - (uint64_t)from);
}

static int64_t beyond(int64_t from, int64_t by)
{
    return (int64_t)((uint64_t)from + (uint64_t)by);
}

/* Adds a row with every column missing, without incrementing block->rows. */
static int start_row(struct block *block, size_t columns)
{
    while (block->column_count < columns)
        if (block_add_column(block, (uint32_t)block->column_count) < 0)
            return -ENOMEM;
    int status = block_reserve(block, block->rows + 1);
    for (size_t i = 0; !status && i < columns; i++)
        column_set_missing(&block->columns[i], block->rows);
    return status;
}

static void put_integer(struct block *block, size_t column, int64_t value)
{
    column_set_decimal(&block->columns[column], block->rows, value, 0);
}

static void set_number(struct column *column, size_t row, number value)
{
    if (number_is_integer(value) && !(value == 0 && signbit(value)))
        column_set_decimal(column, row, (int64_t)value, 0);
    else
        column_set_real(column, row, (double)value);
}

static void put_number(struct block *block, size_t column, number value)
{
    set_number(&block->columns[column], block->rows, value);
}

static int copy_key(struct column *to, size_t to_row, const struct column *from, size_t from_row)
{
    if (!column_has(from, from_row)) {
        column_set_missing(to, to_row);
    } else if (from->form == COLUMN_TEXT) {
        size_t length;
        const char *text = column_text(from, from_row, &length);
        return column_set_text(to, to_row, text, length);
    } else {
        set_number(to, to_row, column_number(from, from_row));
    }
    return 0;
}

int cell_put_extent(struct block *extents, const struct extent *extent, const struct block *keys,
                    size_t key_row)
{
    int status = start_row(extents, EXTENT_FIRST_KEY + keys->column_count);
    if (status)
        return status;
    extents->times[extents->rows] = extent->times.first;
    extents->arrivals[extents->rows] = extent->arrivals.first;
    put_integer(extents, EXTENT_ROWS, (int64_t)extent->rows);
    put_integer(extents, EXTENT_TIME_SPAN, distance(extent->times.first, extent->times.last));
    put_integer(extents, EXTENT_ARRIVAL_SPAN,
                distance(extent->arrivals.first, extent->arrivals.last));
    for (size_t i = 0; !status && i < keys->column_count; i++)
        status = copy_key(&extents->columns[EXTENT_FIRST_KEY + i], extents->rows, &keys->columns[i],
                          key_row);
    extents->rows++;
    return status;
}

static void put_numbers(struct block *tallies, const struct extent *extent,
                        const struct summary *summary)
{
    put_number(tallies, TALLY_FIRST, summary->first);
    put_number(tallies, TALLY_LAST, summary->last);
    put_number(tallies, TALLY_MIN, summary->min);
    put_number(tallies, TALLY_MAX, summary->max);
    put_integer(tallies, TALLY_MIN_TIME, distance(extent->times.first, summary->min_time));
    put_integer(tallies, TALLY_MAX_TIME, distance(extent->times.first, summary->max_time));
    put_number(tallies, TALLY_SUM_HIGH, summary->sum.high);
    put_number(tallies, TALLY_SUM_LOW, summary->sum.low);
    put_number(tallies, TALLY_M2, summary->m2);
    put_integer(tallies, TALLY_FRACTIONS, summary->has_fractions);
}

static int put_texts(struct block *tallies, const struct cell_tally *tally)
{
    struct column *columns = tallies->columns;
    size_t row = tallies->rows;
    put_integer(tallies, TALLY_TEXT_BITS, (int64_t)tally->summary.text_bits);
    int status =
        column_set_text(&columns[TALLY_FIRST], row, tally->first.text, tally->first.length);
    return status
               ? status
               : column_set_text(&columns[TALLY_LAST], row, tally->last.text, tally->last.length);
}

int cell_put_tally(struct block *tallies, const struct extent *extent,
                   const struct cell_tally *tally)
{
    const struct summary *summary = &tally->summary;
    size_t row = tallies->rows;
    int status = start_row(tallies, TALLY_COLUMNS);
    if (status)
        return status;
    tallies->times[row] = tallies->arrivals[row] = 0;
    if (summary->count) {
        tallies->times[row] = distance(extent->times.first, summary->first_at.time);
        tallies->arrivals[row] = distance(extent->arrivals.first, summary->first_at.arrival);
        put_integer(tallies, TALLY_MISSING, (int64_t)(extent->rows - summary->count));
        put_integer(tallies, TALLY_LAST_TIME, distance(summary->last_at.time, extent->times.last));
        put_integer(tallies, TALLY_LAST_ARRIVAL,
                    distance(summary->last_at.arrival, extent->arrivals.last));
        if (tally->first.text)
            status = put_texts(tallies, tally);
        else
            put_numbers(tallies, extent, summary);
    }
    tallies->rows++;
    return status;
}

/* The column, or NULL if this row has no value in it. A decoded block omits empty columns. */
static const struct column *column_at(const struct block *block, uint32_t column, size_t row)
{
    const struct column *found = block_find(block, column);
    return found && column_has(found, row) ? found : NULL;
}

static int64_t take_integer(const struct block *block, uint32_t column, size_t row)
{
    const struct column *found = column_at(block, column, row);
    return found ? found->cells[row].scaled : 0;
}

static number take_number(const struct block *block, uint32_t column, size_t row)
{
    const struct column *found = column_at(block, column, row);
    return found && found->form != COLUMN_TEXT ? column_number(found, row) : NAN;
}

static struct cell_text take_text(const struct block *block, uint32_t column, size_t row)
{
    const struct column *found = column_at(block, column, row);
    struct cell_text text = {0};
    if (found && found->form == COLUMN_TEXT)
        text.text = column_text(found, row, &text.length);
    return text;
}

struct extent cell_take_extent(const struct block *extents, size_t row)
{
    int64_t time = extents->times[row], arrival = extents->arrivals[row];
    return (struct extent){
        .rows = (uint64_t)take_integer(extents, EXTENT_ROWS, row),
        .times = {time, beyond(time, take_integer(extents, EXTENT_TIME_SPAN, row))},
        .arrivals = {arrival, beyond(arrival, take_integer(extents, EXTENT_ARRIVAL_SPAN, row))},
    };
}

void cell_find_keys(const struct block *extents, uint32_t count, struct key_columns *out)
{
    out->count = count;
    for (uint32_t i = 0; i < count; i++)
        out->columns[i] = block_find(extents, EXTENT_FIRST_KEY + i);
}

static void take_numbers(const struct block *tallies, size_t row, const struct extent *extent,
                         struct summary *summary)
{
    summary->first = take_number(tallies, TALLY_FIRST, row);
    summary->last = take_number(tallies, TALLY_LAST, row);
    summary->min = take_number(tallies, TALLY_MIN, row);
    summary->max = take_number(tallies, TALLY_MAX, row);
    summary->min_time = beyond(extent->times.first, take_integer(tallies, TALLY_MIN_TIME, row));
    summary->max_time = beyond(extent->times.first, take_integer(tallies, TALLY_MAX_TIME, row));
    summary->sum.high = (double)take_number(tallies, TALLY_SUM_HIGH, row);
    summary->sum.low = (double)take_number(tallies, TALLY_SUM_LOW, row);
    summary->m2 = (double)take_number(tallies, TALLY_M2, row);
    summary->has_fractions = take_integer(tallies, TALLY_FRACTIONS, row);
}

struct cell_tally cell_take_tally(const struct block *tallies, size_t row,
                                  const struct extent *extent)
{
    struct cell_tally tally = {0};
    struct summary *summary = &tally.summary;
    if (!column_at(tallies, TALLY_MISSING, row))
        return tally;
    summary->count = extent->rows - (uint64_t)take_integer(tallies, TALLY_MISSING, row);
    summary->first_at = (struct row_key){beyond(extent->times.first, tallies->times[row]),
                                         beyond(extent->arrivals.first, tallies->arrivals[row])};
    summary->last_at = (struct row_key){
        distance(take_integer(tallies, TALLY_LAST_TIME, row), extent->times.last),
        distance(take_integer(tallies, TALLY_LAST_ARRIVAL, row), extent->arrivals.last)};
    summary->text_bits = (uint64_t)take_integer(tallies, TALLY_TEXT_BITS, row);
    tally.first = take_text(tallies, TALLY_FIRST, row);
    tally.last = take_text(tallies, TALLY_LAST, row);
    if (!tally.first.text)
        take_numbers(tallies, row, extent, summary);
    return tally;
}
