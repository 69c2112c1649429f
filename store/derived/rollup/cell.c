#include "store/derived/rollup/cell.h"

#include <math.h>

#include "store/codec/bits.h"
#include "store/derived/course/columns.h"
#include "store/rows/courses.h"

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
    TALLY_COURSE,
};

int cell_put_extent(struct block *extents, const struct extent *extent, const struct block *keys,
                    size_t key_row)
{
    int status = entry_start(extents, EXTENT_FIRST_KEY + keys->column_count);
    if (status)
        return status;
    extents->times[extents->rows] = extent->times.first;
    extents->arrivals[extents->rows] = extent->arrivals.first;
    entry_put_integer(extents, EXTENT_ROWS, (int64_t)extent->rows);
    entry_put_integer(extents, EXTENT_TIME_SPAN,
                      wrapping_subtract(extent->times.last, extent->times.first));
    entry_put_integer(extents, EXTENT_ARRIVAL_SPAN,
                      wrapping_subtract(extent->arrivals.last, extent->arrivals.first));
    for (size_t i = 0; !status && i < keys->column_count; i++)
        status = column_set_cell(&extents->columns[EXTENT_FIRST_KEY + i], extents->rows,
                                 &keys->columns[i], key_row);
    extents->rows++;
    return status;
}

static void put_numbers(struct block *tallies, const struct extent *extent,
                        const struct summary *summary)
{
    entry_put_number(tallies, TALLY_FIRST, summary->first);
    entry_put_number(tallies, TALLY_LAST, summary->last);
    entry_put_number(tallies, TALLY_MIN, summary->min);
    entry_put_number(tallies, TALLY_MAX, summary->max);
    entry_put_integer(tallies, TALLY_MIN_TIME,
                      wrapping_subtract(summary->min_time, extent->times.first));
    entry_put_integer(tallies, TALLY_MAX_TIME,
                      wrapping_subtract(summary->max_time, extent->times.first));
    entry_put_number(tallies, TALLY_SUM_HIGH, summary->sum.high);
    entry_put_number(tallies, TALLY_SUM_LOW, summary->sum.low);
    entry_put_number(tallies, TALLY_M2, summary->m2);
    entry_put_integer(tallies, TALLY_FRACTIONS, summary->has_fractions);
}

static int put_texts(struct block *tallies, const struct cell_tally *tally)
{
    struct column *columns = tallies->columns;
    size_t row = tallies->rows;
    entry_put_integer(tallies, TALLY_TEXT_BITS, (int64_t)tally->summary.text_bits);
    int status =
        column_set_text(&columns[TALLY_FIRST], row, tally->first.text, tally->first.length);
    return status
               ? status
               : column_set_text(&columns[TALLY_LAST], row, tally->last.text, tally->last.length);
}

int cell_put_tally(struct block *tallies, const struct extent *extent,
                   const struct cell_tally *tally, const struct course *course)
{
    const struct summary *summary = &tally->summary;
    size_t row = tallies->rows;
    int status = entry_start(tallies, TALLY_COURSE + (course ? COURSE_COLUMNS : 0));
    if (status)
        return status;
    tallies->times[row] = tallies->arrivals[row] = 0;
    if (summary->count) {
        tallies->times[row] = wrapping_subtract(summary->first_at.time, extent->times.first);
        tallies->arrivals[row] =
            wrapping_subtract(summary->first_at.arrival, extent->arrivals.first);
        entry_put_integer(tallies, TALLY_MISSING, (int64_t)(extent->rows - summary->count));
        entry_put_integer(tallies, TALLY_LAST_TIME,
                          wrapping_subtract(extent->times.last, summary->last_at.time));
        entry_put_integer(tallies, TALLY_LAST_ARRIVAL,
                          wrapping_subtract(extent->arrivals.last, summary->last_at.arrival));
        if (tally->first.text)
            status = put_texts(tallies, tally);
        else
            put_numbers(tallies, extent, summary);
        if (course && course->count == summary->count)
            course_put_inside(tallies, TALLY_COURSE, course, tally->first.text);
    }
    tallies->rows++;
    return status;
}

static struct cell_text take_text(const struct entry_cells *entry, size_t column)
{
    const struct column *found = entry->columns[column];
    struct cell_text text = {0};
    if (found && found->form == COLUMN_TEXT)
        text.text = column_text(found, entry->row, &text.length);
    return text;
}

struct extent cell_take_extent(const struct block *extents, size_t row)
{
    struct entry_cells cells, *entry = &cells;
    entry_find(extents, row, entry);
    int64_t time = extents->times[row], arrival = extents->arrivals[row];
    return (struct extent){
        .rows = (uint64_t)entry_integer(entry, EXTENT_ROWS),
        .times = {time, wrapping_add(time, entry_integer(entry, EXTENT_TIME_SPAN))},
        .arrivals = {arrival, wrapping_add(arrival, entry_integer(entry, EXTENT_ARRIVAL_SPAN))},
    };
}

void cell_find_keys(const struct block *extents, uint32_t count, struct key_columns *out)
{
    out->count = count;
    for (uint32_t i = 0; i < count; i++)
        out->columns[i] = block_find(extents, EXTENT_FIRST_KEY + i);
}

static void take_numbers(const struct entry_cells *entry, const struct extent *extent,
                         struct summary *summary)
{
    summary->first = entry_number(entry, TALLY_FIRST, NAN);
    summary->last = entry_number(entry, TALLY_LAST, NAN);
    summary->min = entry_number(entry, TALLY_MIN, NAN);
    summary->max = entry_number(entry, TALLY_MAX, NAN);
    summary->min_time = wrapping_add(extent->times.first, entry_integer(entry, TALLY_MIN_TIME));
    summary->max_time = wrapping_add(extent->times.first, entry_integer(entry, TALLY_MAX_TIME));
    summary->sum.high = (double)entry_number(entry, TALLY_SUM_HIGH, NAN);
    summary->sum.low = (double)entry_number(entry, TALLY_SUM_LOW, NAN);
    summary->m2 = (double)entry_number(entry, TALLY_M2, NAN);
    summary->has_fractions = entry_integer(entry, TALLY_FRACTIONS);
}

struct cell_tally cell_take_tally(const struct block *tallies, size_t row,
                                  const struct extent *extent)
{
    struct cell_tally tally = {0};
    struct summary *summary = &tally.summary;
    struct entry_cells cells, *entry = &cells;
    entry_find(tallies, row, entry);
    if (!entry->columns[TALLY_MISSING])
        return tally;
    summary->count = extent->rows - (uint64_t)entry_integer(entry, TALLY_MISSING);
    summary->first_at =
        (struct row_key){wrapping_add(extent->times.first, tallies->times[row]),
                         wrapping_add(extent->arrivals.first, tallies->arrivals[row])};
    summary->last_at = (struct row_key){
        wrapping_subtract(extent->times.last, entry_integer(entry, TALLY_LAST_TIME)),
        wrapping_subtract(extent->arrivals.last, entry_integer(entry, TALLY_LAST_ARRIVAL))};
    summary->text_bits = (uint64_t)entry_integer(entry, TALLY_TEXT_BITS);
    tally.first = take_text(entry, TALLY_FIRST);
    tally.last = take_text(entry, TALLY_LAST);
    if (!tally.first.text)
        take_numbers(entry, extent, summary);
    return tally;
}

bool cell_take_course(const struct block *tallies, size_t row, const struct cell_tally *tally,
                      struct course *out)
{
    const struct summary *summary = &tally->summary;
    struct entry_cells entry;
    entry_find(tallies, row, &entry);
    out->count = summary->count;
    out->first = (struct point){summary->first_at, summary->first};
    out->trail.last = (struct point){summary->last_at, summary->last};
    if (tally->first.text) {
        out->first.value = text_point_value(tally->first.text, tally->first.length);
        out->trail.last.value = text_point_value(tally->last.text, tally->last.length);
    }
    if (course_take_inside(&entry, TALLY_COURSE, out))
        return true;
    out->count = 2;
    return false;
}
