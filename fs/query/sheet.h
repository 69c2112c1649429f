/* A table of values on its way into an answer. All its times print with the same number of
 * fraction digits, so a sheet that cannot know that number beforehand holds its lines to the end.
 */
#pragma once

#include "fs/query/plan.h"
#include "fs/query/value.h"

#define SHEET_DIGITS_UNKNOWN (-1)

/* Add the columns with table_add_column, then the lines. */
struct sheet {
    struct table_printer table;
    const struct plan *plan;
    struct spool *out;
    bool holds, has_head;
    unsigned digits;
    struct spool held;
};

/* A NULL format prints bare values. `time_digits` is enough for every time to come, or unknown. */
void sheet_init(struct sheet *sheet, const struct plan *plan, const struct format *format,
                int time_digits, struct spool *out);
/* One value for each column. */
int sheet_put_line(struct sheet *sheet, const struct value *line);
int sheet_finish(struct sheet *sheet);
void sheet_release(struct sheet *sheet);
