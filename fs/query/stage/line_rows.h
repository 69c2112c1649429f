/* Turns the lines of a stage into rows. Those of one time keep the order that agg/ gives them. */
#pragma once

#include "fs/query/plan/plan.h"
#include "fs/query/stage/kept_rows.h"

/* The plan is that of a stage. */
int keep_lines(const struct plan *plan, struct kept_rows *kept);
