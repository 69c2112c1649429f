/* A rollup's cells as the rows of blocks. The order of the columns is part of the format. */
#pragma once

#include "index/course.h"
#include "store/rows/key.h"

/* One field's summary within a cell. */
struct cell_tally {
    struct summary summary; /* with no printed_bytes */
    struct cell_text {
        const char *text; /* borrowed; NULL unless the field holds text */
        size_t length;
    } first, last;
};

/* Each appends a row to a block of extents or of tallies, which starts as all zeros. The cell's key
 * is row `key_row` of `keys`, whose columns are those of the key. */
int cell_put_extent(struct block *extents, const struct extent *extent, const struct block *keys,
                    size_t key_row);
/* `course` may be NULL, and is kept only if it has all the tally's values. */
int cell_put_tally(struct block *tallies, const struct extent *extent,
                   const struct cell_tally *tally, const struct course *course);

/* The cell_take functions read such a row back. Text is borrowed from the block. */
struct extent cell_take_extent(const struct block *extents, size_t row);
void cell_find_keys(const struct block *extents, uint32_t count, struct key_columns *out);
struct cell_tally cell_take_tally(const struct block *tallies, size_t row,
                                  const struct extent *extent);
/* Of a tally with values. False, with a course of only the first and last, if it keeps none. */
bool cell_take_course(const struct block *tallies, size_t row, const struct cell_tally *tally,
                      struct course *out);

/* A position at one stored cell. Defined in cursor.h. */
struct cell_cursor;

const struct extent *cell_cursor_extent(const struct cell_cursor *cursor);
/* The column that has the cell's value of a key field at *row, or NULL if it has none. */
const struct column *cell_cursor_key(const struct cell_cursor *cursor, uint32_t field, size_t *row);
/* Text is valid until the cursor moves. */
int cell_cursor_tally(struct cell_cursor *cursor, uint32_t field, struct cell_tally *out);
