/* explain/: runs a query, and reports its costs in place of its answer. */
#pragma once

#include "fs/query/answer/answer.h"

/* `origin` is the source that the plan was made for, whose blocks are the ones counted. */
int explain_render(const struct plan *plan, struct row_source origin, struct answer *answer);
