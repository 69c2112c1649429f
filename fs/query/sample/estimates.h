/* sampled/: a line of name, estimate, low and high for each measure of each group. */
#pragma once

#include "fs/query/agg/agg.h"

/* Refuses measures that have no estimate, then samples as sample/ does. */
int sampled_narrow(struct plan *plan);
render_function sampled_render;

/* As agg_add_columns and agg_lines, for callers that print the lines in their own way. */
void sampled_add_columns(const struct query *query, struct table_printer *table);
int sampled_lines(const struct plan *plan, line_visitor *visit, void *context, uint64_t *rows);
