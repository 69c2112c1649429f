/* A table of values on its way into an answer. All its times print with the same number of fraction
 * digits, so if that is not known beforehand, the lines are held to the end. */
#pragma once

#include "fs/query/answer/answer.h"
#include "fs/query/answer/value.h"

#define TIME_DIGITS_UNKNOWN (-1)

/* Add the columns to `printer` with table_add_column, then the lines. */
struct result_table {
    struct table_printer printer;
    const struct plan *plan;
    struct spill *out;
    bool holds, has_head;
    unsigned digits;
    struct spill held;
};

/* A NULL format prints bare values. `time_digits` is enough for every time to come, or unknown. */
void result_table_init(struct result_table *table, const struct plan *plan,
                       const struct format *format, int time_digits, struct spill *out);
/* One value for each column, but for those that a tuple fills. */
int result_table_put_line(struct result_table *table, const struct value *line);
/* The same, as a callback whose context is the table. */
int result_table_take_line(void *table, const struct value *line);
int result_table_finish(struct result_table *table);
void result_table_release(struct result_table *table);

/* Adds a column of by/, which is named after its field unless another column has that name. */
void table_add_by_column(struct table_printer *table, const struct field *field, bool is_taken);
