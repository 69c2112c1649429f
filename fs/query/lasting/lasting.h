/* The aggregates that no summary of rows can give: those that follow each sensor through time, and
 * `distinct` and `circmean`. Their lines are worked out first, and then joined with the others'. */
#pragma once

#include "fs/query/answer/value.h"
#include "fs/query/plan/plan.h"

/* As line_visitor and agg_lines in fs/query/agg/agg.h. */
typedef int lasting_line_visitor(void *context, const struct value *line);
typedef int line_source(const struct plan *plan, lasting_line_visitor *visit, void *context,
                        uint64_t *rows);

/* The lines of a query with some measures that are AGGREGATE_IN_PARTS. `others` is asked for the
 * rest of them. */
int lasting_lines(const struct plan *plan, line_source *others, lasting_line_visitor *visit,
                  void *context, uint64_t *rows);
