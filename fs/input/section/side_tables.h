/* Tables that stand side by side, each with its own times, as in time,a,time,b. */
#pragma once

#include "fs/input/section/parse_context.h"

/* All zeros is none. */
struct side_tables {
    struct time_plan plan; /* of the second; it has no columns once a row has spoken against it */
    unsigned rows, rows_apart;
    int64_t last, last_own, most_step; /* the step is that of the first table */
};

void side_tables_start(struct side_tables *tables, const struct section *section);
/* Takes the row in context->row, and its time by the section's plan. */
void side_tables_add(struct side_tables *tables, const struct parse_context *context,
                     const struct written_time *own);
/* The second table's time column, from 1, if its readings would get wrong times. Else 0. */
size_t side_tables_column(const struct side_tables *tables);
