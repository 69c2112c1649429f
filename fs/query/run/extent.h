/* Counting the rows that a plan selects. */
#pragma once

#include "fs/query/plan/plan.h"

/* Their count and bounds, on all cores where rows must be read. */
int plan_extent(const struct plan *plan, struct extent *extent);
