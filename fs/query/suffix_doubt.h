/* range/site:north.parquet may ask for the site "north.parquet", as it did before there was such a
 * format. The rows tell: it is the format if some have "north", and none has the longer text. */
#pragma once

#include "fs/query/plan/plan.h"

struct suffix_doubt;

/* `whole` is what query_parse made of the path. Gives NULL if that is its only reading. */
int suffix_doubt_open(const struct path_context *context, const char *path,
                      const struct query *whole, struct suffix_doubt **out);
/* *query is `whole`, and becomes the other reading if that is meant. It lasts as long as the doubt.
 * Tells `errors` if the rows have neither text. */
int suffix_doubt_settle(const struct suffix_doubt *doubt, struct row_source source,
                        struct scan_cost *cost, const struct query **query);
/* Accepts NULL. */
void suffix_doubt_close(struct suffix_doubt *doubt);
