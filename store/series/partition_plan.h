/* Planning the parts of the doubly partitioned index, for rows with lifetimes of their own. */
#pragma once

#include "store/read/view_state.h"

/* Plans the parts for the rows of `inputs`, and updates clock->period. -ENODATA if the series' rows
 * have no lifetimes of their own. */
int plan_partitions(struct view *inputs, struct partition_clock *clock, struct partition_plan *out);
/* The plan at the view's moment, for a period that is already chosen. */
struct partition_plan partition_plan_for(const struct view *view, int64_t period);
