/* The page's data on fields: their names and their latest values. */
#pragma once

#include "fs/query/run/extent.h"

/* Its name, and its spelling in a path if that is a slug. */
void put_field_names(const struct query *query, uint32_t field, struct buffer *out);
/* The rows, their times, and the latest value of each of the query's fields. */
int put_fields(const struct plan *plan, const struct extent *kept, struct buffer *out);
/* Those values for each sensor. It may read every row. */
int put_fields_by(const struct plan *plan, const struct key *key, struct buffer *out);
