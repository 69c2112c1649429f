/* Which rows the lines of rolling/ depend on. */
#pragma once

#include "fs/query/lasting/lasting_plan.h"

/* Makes the plan for measures that follow a sensor. -ENOENT, with words, unless each window then
 * has one sensor's rows, whole. Release `lasting` whatever this returns. */
int rolling_plan_make(const struct plan *plan, struct lasting_plan *lasting);

/* The time of the earliest row that the plan's first line may depend on. `lasting` is NULL if no
 * measure follows a sensor. */
int find_reach(const struct plan *plan, const struct lasting_plan *lasting, int64_t *first);
