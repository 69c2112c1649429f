/* Gives the rows of one scan the fields of one join: for each field, the last value that the row's
 * sensor had by the row's time, less the join's delay. */
#pragma once

#include "fs/query/source/joined_rows.h"

struct joiner;

/* `selection` is that of the scan over `source`, whose tests of the key then also choose the joined
 * rows. Among `columns` are those to fill, which are the ones whose fields are of this join. Both
 * must outlive the joiner. */
int joiner_open(struct row_source source, struct join *join, const struct selection *selection,
                struct block *columns, struct scan_cost *cost, struct joiner **out);
/* Fills the columns, which must be empty and have room. The rows have the fields of the join's
 * own_key, and come in time order from call to call. */
int joiner_fill(struct joiner *joiner, const struct block *rows);
/* Accepts NULL. */
void joiner_close(struct joiner *joiner);
