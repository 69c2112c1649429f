/* Printing tables of computed values, such as aggregates, in any format. */
#pragma once

#include <stdatomic.h>

#include "fs/output/labels.h"
#include "fs/output/typed/operations.h"

/* Add the columns, then the cells line by line; a line ends by itself after its last cell. The
 * caller may drain `out` or point it elsewhere between calls. One thread at a time. */
struct table_printer {
    const struct format *format;
    const struct table_operations *operations;
    struct buffer *out; /* borrowed; remembers every failure */
    struct time_printer times;
    struct column_labels labels;
    struct buffer record; /* under way, in a typed format */
    size_t columns, column;
    uint64_t lines;
    bool has_lines; /* may be set after the columns, to print a later part of a table */
};

/* A NULL format prints bare values: no header, and no quotes on text. */
void table_init(struct table_printer *table, const struct format *format, const struct zone *zone,
                unsigned time_digits, struct buffer *out);
/* A typed format gives the column that type, unless its cells need another. */
void table_add_column(struct table_printer *table, const char *name, enum column_type type);
/* Prints the header, where the format has one. */
void table_head(struct table_printer *table);

void table_put_empty(struct table_printer *table);
/* NaN prints as empty. */
void table_put_number(struct table_printer *table, number value);
void table_put_integer(struct table_printer *table, __int128 value);
void table_put_time(struct table_printer *table, int64_t time);
void table_put_text(struct table_printer *table, const char *text, size_t length);

/* -EFBIG, with words, once there are more lines than the format holds. */
int table_check_length(const struct table_printer *table);
/* Prints what follows the last line. Returns the status of `out`. */
int table_tail(struct table_printer *table);
void table_release(struct table_printer *table);

/* Makes a file of all that a table printed. Text is one already. Ends with -EINTR once `cancelled`
 * is set. */
int table_seal(const struct format *format, const struct zone *zone, const atomic_bool *cancelled,
               struct spill *printed);
