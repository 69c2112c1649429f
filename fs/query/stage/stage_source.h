/* The lines of reduce/, as a source for the rest of the path. */
#pragma once

#include "fs/query/plan/plan.h"

/* Works out the lines of the stage that `input` plans: all, unless `next` wants only the last few.
 * The source is for a plan to adopt, and borrows only the stage's query. */
int stage_source_open(const struct plan *input, const struct query *next, struct row_source *out);
