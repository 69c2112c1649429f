/* at/: the last row at or before an instant. */
#pragma once

#include "fs/query/plan/plan.h"

/* Returns 1 with the plan's last row, 0 if it has none, or a negative errno. */
int find_last_row(const struct plan *plan, struct row_key *last);

/* Narrows the selection to that row, or under by/ to the rows up to the instant. */
int at_narrow(struct plan *plan);
