/* Cells that are merged down a column, such as a day beside its hours. Only the top one has the
 * value, and a sheet lists them after its rows, so the checking pass gathers them for the next. */
#pragma once

#include "store/base/bytes.h"
#include "store/base/slice.h"

/* A longer value is a remark, and stays in its first row. */
#define MERGED_VALUE_MAX 64

struct merged_range {
    uint32_t first, column, last; /* rows and columns count from 1 */
};

/* All zeros has none. */
struct merged_cells {
    struct merged_range *ranges;
    size_t count, capacity, next;
    struct merged_value {
        uint32_t last, length;
        char text[MERGED_VALUE_MAX];
    } * values; /* for each column */
};

/* Takes a range such as "A2:A25", and ignores any that is wider or ends in its first row. Gives the
 * number of cells that it fills in the first `rows`, or a negative errno. */
int merged_cells_add(struct merged_cells *cells, const char *range, uint32_t rows);
/* -EINVAL with words if `out` grows too large. */
int merged_cells_save(const struct merged_cells *cells, struct buffer *out);
/* For a sheet of that width. Release them even after a failure. */
int merged_cells_load(struct merged_cells *cells, struct reader *saved, uint32_t width);
void merged_cells_release(struct merged_cells *cells);

/* Give each cell that has a value, in order, as it was printed. */
void merged_cells_see(struct merged_cells *cells, uint32_t row, uint32_t column, struct slice text);
/* The text of a cell that has no value of its own. It may be empty. */
struct slice merged_cells_fill(const struct merged_cells *cells, uint32_t row, uint32_t column);

/* Takes the letters of a reference such as "AB12". The number is too large if they are too many. */
uint32_t take_column_letters(struct slice *reference);
