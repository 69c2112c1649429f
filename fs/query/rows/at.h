/* at/: the last row at or before an instant. */
#pragma once

#include "fs/query/plan/plan.h"

/* Narrows the selection to that row. */
int at_narrow(struct plan *plan);
