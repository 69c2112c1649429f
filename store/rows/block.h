/* Rows in memory, column by column: what parsers fill, codecs pack and scans hand out. */
#pragma once

#include "index/summary.h"
#include "store/base/bytes.h"

/* The most rows in a stored block, and in a block from a scan. A block in memory may hold more. */
#define BLOCK_ROWS 8192
/* Wide rows make blocks of fewer rows, so that a decoded block stays near this size. */
#define BLOCK_BYTES ((size_t)4 << 20)

/* Within these limits, scaled / 10^scale is the correctly rounded double, and its digits less
 * trailing zeros are that double's shortest form. At scale 0 any int64_t is allowed. */
#define DECIMAL_MAX_SCALE 18
#define DECIMAL_MAX_SCALED INT64_C(999999999999999)
extern const int64_t POWERS_OF_TEN[DECIMAL_MAX_SCALE + 1];

/* How a column holds its values. The same field may have different forms in different blocks. */
enum column_form {
    COLUMN_DECIMAL, /* cell.scaled / 10^scale; also the form of a column with no values */
    COLUMN_REAL,    /* cell.real, never NaN; or cell.scaled where the state is CELL_INTEGER */
    COLUMN_TEXT,    /* cell.text, within column.text; cells may share bytes */
};

enum cell_state {
    CELL_MISSING, /* the cell is all zeros */
    CELL_PRESENT,
    CELL_INTEGER, /* in a COLUMN_REAL: an integer that no double holds */
};

union cell {
    int64_t scaled;
    double real;
    struct {
        uint32_t offset, length;
    } text;
};

struct column {
    uint32_t field; /* its index in the series' schema */
    enum column_form form;
    uint8_t scale;
    bool irregular; /* false promises that every state is CELL_PRESENT */
    union cell *cells;
    uint8_t *states; /* an enum cell_state for each row, always filled in */
    struct buffer text;
};

/* All zeros is an empty block. Every array has room for `capacity` rows. */
struct block {
    size_t rows, capacity;
    int64_t *times, *arrivals;
    struct column *columns;
    size_t column_count;
};

int block_reserve(struct block *block, size_t rows);
/* Adds a column that is missing in all rows so far. Returns its index, or a negative errno. */
int block_add_column(struct block *block, uint32_t field);
/* NULL if the block has no column for that field. */
const struct column *block_find(const struct block *block, uint32_t field);
/* Drops the rows and resets each column to scale 0, but keeps the columns and the memory. */
void block_clear(struct block *block);
void block_release(struct block *block);
/* What one row takes in memory, but for its texts. */
static inline size_t row_bytes(size_t columns)
{
    return 2 * sizeof(int64_t) + columns * (sizeof(union cell) + 1);
}
/* Bytes that the rows take in memory. */
size_t block_bytes(const struct block *block);

/* Some rows: those listed, or with no list a range. */
struct picks {
    const uint32_t *list;
    size_t first, count;
};

static inline size_t pick(struct picks picks, size_t i)
{
    return picks.list ? picks.list[i] : picks.first + i;
}

/* Append rows of `from`: a range, or those listed. Columns match by field; `to` gains the ones it
 * lacks. On failure `to` keeps the rows it had. */
int block_append(struct block *to, const struct block *from, size_t first, size_t count);
int block_gather(struct block *to, const struct block *from, const uint32_t *rows, size_t count);
/* Keeps only the listed rows, which must rise. */
void block_keep(struct block *block, const uint32_t *rows, size_t count);
/* Points `slice` at some rows of the first slice->column_count columns. It owns none of them. */
void block_slice(const struct block *block, size_t first, size_t count, struct block *slice);
/* The row numbers in order of time, then arrival, in an array that the caller frees. NULL if the
 * rows are in order already. */
int block_order(const struct block *block, uint32_t **order);
/* Puts the rows in order of time, then arrival. */
int block_sort(struct block *block);
/* Covers the times of the rows, in whatever order. */
struct span block_times(const struct block *block);
/* In a sorted block, the first row at or after `time`, or block->rows. */
size_t block_seek(const struct block *block, int64_t time);

static inline struct row_key block_key(const struct block *block, size_t row)
{
    return (struct row_key){block->times[row], block->arrivals[row]};
}

/* Setters fill row `row`, and may change the form or scale of the rows before it, so fill each
 * column in order from row 0. A parser's fast path may store straight into a COLUMN_DECIMAL. A
 * column takes either text or numbers. */
void column_set_missing(struct column *column, size_t row);
/* Sets scaled / 10^scale, which must be within the limits above. */
void column_set_decimal(struct column *column, size_t row, int64_t scaled, unsigned scale);
/* NaN is stored as missing. */
void column_set_real(struct column *column, size_t row, double value);
int column_set_text(struct column *column, size_t row, const char *text, size_t length);

/* Fills `to`, which has room, from row `row` on. A NULL `from` is all missing. */
int column_append(struct column *to, size_t row, const struct column *from, struct picks picks);
/* Replaces all of `to` but its field. A NULL `from` is all missing. */
int column_copy(struct column *to, const struct column *from, size_t rows);

static inline bool column_has(const struct column *column, size_t row)
{
    return column->states[row] != CELL_MISSING;
}

static inline number column_number(const struct column *column, size_t row)
{
    union cell cell = column->cells[row];
    if (column->form == COLUMN_REAL)
        return column->states[row] == CELL_INTEGER ? (number)cell.scaled : (number)cell.real;
    if (column->scale == 0)
        return (number)cell.scaled;
    return (double)cell.scaled / (double)POWERS_OF_TEN[column->scale];
}

static inline const char *column_text(const struct column *column, size_t row, size_t *length)
{
    *length = column->cells[row].text.length;
    return *length ? column->text.data + column->cells[row].text.offset : "";
}

/* Whether two cells hold the same value, or are both missing. A NULL column is all missing. */
bool column_cells_equal(const struct column *a, size_t a_row, const struct column *b, size_t b_row);
