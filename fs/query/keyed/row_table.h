/* A table of whole rows that are not in time order. The fields of by/ come first if fields/ leaves
 * them out, since they tell the lines apart. */
#pragma once

#include "fs/query/answer/result_table.h"

struct row_table {
    struct result_table table;
    uint32_t *fields; /* the columns after the time, with room for one besides the query's */
    size_t field_count;
    struct value *line; /* room for one */
};

/* `also` comes last unless it is among the others, or is NO_FIELD. Release the table whatever this
 * returns. */
int row_table_open(struct row_table *table, const struct plan *plan, uint32_t also,
                   struct spill *out);
void row_table_release(struct row_table *table);
