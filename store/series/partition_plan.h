/* Planning the parts of the doubly partitioned index, for rows with lifetimes of their own. */
#pragma once

#include "store/read/view_state.h"

/* The plan for the rows of `inputs`, which also settles clock->period. -ENODATA if rows are not
 * partitioned. */
int plan_partitions(struct view *inputs, struct partition_clock *clock, struct partition_plan *out);
/* The plan at the view's moment, for a period that is settled. */
struct partition_plan partition_plan_for(const struct view *view, int64_t period);
