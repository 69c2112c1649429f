/* Where agg/ meets the rollups. */
#pragma once

#include "fs/query/agg/group.h"
#include "fs/query/run/sorter.h"

/* The `narrow` of agg/. Sets plan->reads_rollups, or refuses what expired rows leave open. */
int rollups_narrow(struct plan *plan);

/* As group_scan over the plan's span, but with cells in place of rows, and in no order. */
int rollups_gather(const struct grouping *grouping, record_visitor *visit, void *context);

struct cell_cursor;
struct cell_tally;

/* These two read a cell of the plan's one stored series, in the terms of its source. */

/* As cell_cursor_tally. */
int tally_of_cell(const struct plan *plan, struct cell_cursor *cursor, uint32_t field,
                  struct cell_tally *out);
/* As by_value_of, for a cell whose parts of the time are those of `time`. */
struct value by_value_of_cell(const struct plan *plan, const struct cell_cursor *cursor,
                              int64_t time, struct buffer *bytes);

/* These two take a plan over one stored series. The first is how rollups_narrow chooses its view.
 */
int rollups_choose_view(const struct plan *plan, struct view **out);
/* Whether the aggregates or the chart need a computed field that no cell can give. */
bool computes_from_rows(const struct plan *plan);
