#include "store/series/merging.h"

#include <stdlib.h>

#define NO_ROW UINT32_MAX

struct link_of_row {
    uint32_t earlier;    /* the row before it in its point */
    bool is_overwritten; /* the next row of its point has another value for one of its fields */
};

struct point {
    uint32_t latest;
    uint32_t stored, stored_count; /* its last stored row */
    bool is_unchanged, replaces;
};

int replacement_add_row(struct deletion *draft, struct row_key row)
{
    draft->rows++;
    draft->times = span_join(draft->times, (struct span){row.time, row.time});
    return spans_add(&draft->arrivals, (struct span){row.arrival, row.arrival});
}

static void link_rows(const struct merging *merging, struct link_of_row *links,
                      struct point *points)
{
    for (size_t i = 0; i < merging->batch_rows; i++)
        points[i] = (struct point){.latest = NO_ROW, .stored_count = merging->is_folded[i]};
    for (uint32_t row = 0; row < merging->rows->rows; row++) {
        struct point *point = &points[merging->points[row]];
        links[row] = (struct link_of_row){.earlier = point->latest};
        point->latest = row;
        if (row < merging->stored) {
            point->stored = row;
            point->is_unchanged = ++point->stored_count == 1;
        }
    }
}

/* Each row takes the values that it lacks from the one before it. */
static void fill_column(const struct merging *merging, struct column *column,
                        struct link_of_row *links, struct point *points)
{
    for (uint32_t row = 0; row < merging->rows->rows; row++) {
        uint32_t earlier = links[row].earlier;
        if (earlier == NO_ROW)
            continue;
        if (!column_has(column, row)) {
            column->cells[row] = column->cells[earlier];
            column->states[row] = column->states[earlier];
        } else if (column_has(column, earlier) &&
                   !column_cells_equal(column, earlier, column, row)) {
            links[earlier].is_overwritten = true;
        }
        struct point *point = &points[merging->points[row]];
        if (row == point->latest && point->is_unchanged)
            point->is_unchanged = column_cells_equal(column, point->stored, column, row);
    }
}

static int choose_rows(struct merging *merging, const struct link_of_row *links,
                       struct point *points)
{
    struct block *rows = merging->rows;
    uint32_t kept[BLOCK_ROWS];
    size_t count = 0;
    int status = 0;
    for (uint32_t row = 0; !status && row < rows->rows; row++) {
        struct point *point = &points[merging->points[row]];
        bool is_stored = row < merging->stored, is_last = row == point->latest;
        if (point->is_unchanged || !(is_stored || is_last || links[row].is_overwritten))
            continue;
        struct row_key place = block_key(rows, row);
        if (!is_stored) {
            place.arrival = merging->next_arrival + (int64_t)count;
            kept[count++] = row;
        }
        merging->loses_values |= links[row].is_overwritten || point->stored_count > 1;
        if (!is_last)
            status = replacement_add_row(merging->replaced, place);
        else if (point->replaces)
            status = spans_add(&merging->replaced->successors,
                               (struct span){place.arrival, place.arrival});
        point->replaces = true;
    }
    merging->last_row_is_alone = links[rows->rows - 1].earlier == NO_ROW;
    block_keep(rows, kept, count);
    return status;
}

/* Into a new block, since the old one would keep the texts of the other rows. */
static int keep_latest(struct merging *merging, const struct link_of_row *links,
                       struct point *points)
{
    struct block *rows = merging->rows, latest = {0};
    uint32_t kept[BLOCK_ROWS];
    size_t count = 0;
    int status = 0;
    for (uint32_t row = 0; !status && row < rows->rows; row++) {
        uint32_t point = merging->points[row];
        merging->is_folded[point] |= links[row].earlier != NO_ROW;
        if (row == points[point].latest)
            kept[count++] = row;
        else
            status = replacement_add_row(merging->replaced, block_key(rows, row));
    }
    if (!status)
        status = block_gather(&latest, rows, kept, count);
    block_release(rows);
    *rows = latest;
    return status;
}

static int fill_and_choose(struct merging *merging,
                           int (*choose)(struct merging *, const struct link_of_row *,
                                         struct point *))
{
    struct block *rows = merging->rows;
    struct link_of_row *links = calloc(rows->rows, sizeof *links);
    struct point *points = calloc(merging->batch_rows, sizeof *points);
    int status = links && points ? 0 : -ENOMEM;
    if (!status) {
        link_rows(merging, links, points);
        for (size_t i = 0; i < rows->column_count; i++)
            fill_column(merging, &rows->columns[i], links, points);
        status = choose(merging, links, points);
    }
    free(links);
    free(points);
    return status;
}

int merging_run(struct merging *merging)
{
    return fill_and_choose(merging, choose_rows);
}

int merging_fold(struct merging *merging)
{
    return fill_and_choose(merging, keep_latest);
}
