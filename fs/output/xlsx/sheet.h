/* A table as the XML of a worksheet. */
#pragma once

#include "fs/output/typed/operations.h"

#define SHEET_MOST_ROWS (1 << 20)
#define SHEET_MOST_COLUMNS 16384
#define SHEET_END "</sheetData></worksheet>"

/* Set the first three. */
struct sheet_printer {
    const struct typed_layout *layout;
    struct buffer *out; /* remembers a failure */
    uint8_t *widths;    /* for each column, the characters that its cells need so far */

    /* The rest is its own. */
    char row[24];
    size_t row_length, column;
};

/* All that comes before the table's rows, the header among it. Its length depends on the layout
 * alone, so it can be replaced once the rows and the widths are known. */
int sheet_put_start(struct sheet_printer *printer, uint64_t rows);

/* One row of the runs, which has `place` of the table's rows before it. -EFBIG, with words, if a
 * text is too long for a cell. */
int sheet_put_row(struct sheet_printer *printer, const struct cell_run *cells, size_t row,
                  uint64_t place);
