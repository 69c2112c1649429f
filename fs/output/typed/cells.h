/* The columns of a result in a format whose cells have types, and how their values lie in memory.
 */
#pragma once

#include "fs/text/time_print.h"
#include "store/rows/block.h"
#include "store/rows/schema.h"

enum column_type { TYPE_NUMBER, TYPE_INTEGER, TYPE_TIME, TYPE_TEXT };

/* A field that has no values yet counts as a number. */
static inline enum column_type type_of_field(const struct field *field)
{
    return field->type == FIELD_TEXT      ? TYPE_TEXT
           : field->type == FIELD_INTEGER ? TYPE_INTEGER
                                          : TYPE_NUMBER;
}

/* What some values are like. Each depends on the values alone, never on how a column holds them. */
enum cell_trait {
    HAS_NUMBER = 1 << 0,
    HAS_NO_INTEGER = 1 << 1, /* a number that no int64_t holds */
    HAS_NO_DOUBLE = 1 << 2,
    HAS_TIME = 1 << 3,
    HAS_TEXT = 1 << 4,
};

/* The type that holds all such values exactly, which is `expected` if that does. */
enum column_type type_holding(enum column_type expected, unsigned traits);

/* One column's cells in some rows. Mostly just one of the three is set, and each row has a value in
 * at most one. Times are held as whole numbers. Only an irregular column needs its `states`. */
struct cell_run {
    const struct column *numbers, *times, *texts;
};

static inline struct cell_run cell_run_of(const struct column *column)
{
    return column->form == COLUMN_TEXT ? (struct cell_run){.texts = column}
                                       : (struct cell_run){.numbers = column};
}

/* Accepts NULL. */
static inline bool cell_is_in(const struct column *column, size_t row)
{
    return column && (!column->irregular || column_has(column, row));
}

/* The first row from `row` up to `end` that has a value, and the first that lacks one. */
size_t cells_next_present(const struct column *column, size_t row, size_t end);
size_t cells_next_missing(const struct column *column, size_t row, size_t end);

/* Of rows [first, end). */
unsigned cells_traits(struct cell_run cells, size_t first, size_t end);
bool cells_fit(struct cell_run cells, size_t first, size_t end, enum column_type type);
/* 8 bytes for each value, and the lengths of the texts. */
uint64_t cells_weight(struct cell_run cells, size_t first, size_t end);

/* Appends a text, with U+FFFD for each byte that is not UTF-8. */
void put_valid_utf8(struct slice text, struct buffer *out);
