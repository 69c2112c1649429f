/* First lines that look like rows, but describe the columns. */
#include "fs/input/section/first_rows_private.h"
#include "fs/text/written_number.h"

/* A toy table may start with 1,2,3,4. */
#define SURE_NUMBERING_CELLS 6
#define LEAST_SCALE_CELLS 24
#define MOST_CODED_LINES 64
#define SURE_CODED_ROWS 32

/* The step from each cell to the next, if they are all whole and it is even. Else below 0. */
static int64_t step_across(const struct tokens *row)
{
    size_t count = tokens_filled(row);
    int64_t first = whole_number(tokens_at(row, 0)), step = whole_number(tokens_at(row, 1)) - first;
    if (count < 3 || first < 0 || first > 1 || step > 1)
        return -1;
    for (size_t i = 2; i < count; i++)
        if (whole_number(tokens_at(row, i)) != first + step * (int64_t)i)
            return -1;
    return step;
}

/* Whether so many in ten of its many cells are numbers above the one before. */
static bool rises_across(const struct tokens *row, size_t tenths)
{
    size_t rises = 0;
    number last = 0, value;
    for (size_t i = 0; row->count >= LEAST_SCALE_CELLS && i < row->count; i++) {
        if (!number_parse(row->items[i].slice.text, row->items[i].slice.length, &value))
            continue;
        rises += value > last;
        last = value;
    }
    return 10 * rises >= tenths * row->count;
}

/* Forms number their columns under the names. Such a line is no row if those after it are of
 * another kind. */
static bool follow_margin(struct first_rows *rows, const struct written_time *time)
{
    int64_t step = step_across(&rows->context->row);
    if (step >= 0) {
        rows->numbering_cells = step ? (unsigned)tokens_filled(&rows->context->row) : 0;
        return false;
    }
    rows->judges_margin = false;
    if (rows->numbering_cells >= SURE_NUMBERING_CELLS ||
        (rows->numbering_cells && (!is_small(time) || time->time <= rows->previous.time)))
        rows->margin = rows->count;
    return rows->margin > 0;
}

/* A few lines at the time of the start, with other codes and other cells than the rows after them,
 * carry on the titles. True once that is sure. */
static bool follow_codes(struct first_rows *rows, bool had_moved)
{
    const struct tokens *row = &rows->context->row;
    int64_t code = whole_number(slice_trim(tokens_at(row, 0)));
    uint64_t cells = 0;
    for (size_t i = 0; i < row->count && i < 64; i++)
        cells |= (uint64_t)(slice_trim(row->items[i].slice).length > 0) << i;
    if (rows->count && code != rows->code) {
        rows->coded_from = rows->count;
        rows->judges_codes =
            !had_moved && rows->count <= MOST_CODED_LINES && cells != rows->last_cells;
    }
    rows->judges_codes &= code >= 0 && (rows->coded_from || !rows->has_moved);
    rows->code = code;
    rows->last_cells = cells;
    if (rows->judges_codes && rows->count - rows->coded_from == SURE_CODED_ROWS)
        rows->margin = rows->coded_from;
    return rows->margin > 0;
}

/* True once the rows under such a line have shown that they neither rise as it does, nor end near
 * it, as a noisier profile would. */
static bool follow_scale(struct first_rows *rows)
{
    const struct tokens *row = &rows->context->row;
    struct slice last = slice_trim(tokens_at(row, tokens_filled(row) - 1));
    number top;
    if (!number_parse(last.text, last.length, &top))
        top = 0;
    if (!rows->count)
        rows->scale_top = top;
    bool is_near = top < 2 * rows->scale_top && rows->scale_top < 2 * top;
    rows->judges_scale = !rows->count || !(is_near || rises_across(row, 8));
    if (rows->judges_scale && rows->count == TABLE_MIN_ROWS)
        rows->margin = 1;
    return rows->margin > 0;
}

bool margin_may_number_columns(const struct tokens *row)
{
    return step_across(row) >= 0;
}

bool margin_may_be_scale(const struct tokens *row)
{
    return rises_across(row, 9);
}

bool margin_add(struct first_rows *rows, const struct written_time *time, bool had_moved)
{
    return (rows->judges_margin && follow_margin(rows, time)) ||
           (rows->judges_codes && follow_codes(rows, had_moved)) ||
           (rows->judges_scale && follow_scale(rows));
}
