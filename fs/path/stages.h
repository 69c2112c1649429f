/* reduce/ ends a stage of a path. A stage is a whole query whose verb is agg, and its lines are the
 * rows of the next one. */
#pragma once

#include "fs/path/query.h"
#include "store/base/slice.h"

#define PATH_MAX_REDUCTIONS 8

/* FN[:FIELD],... Makes what has been parsed a stage, and `query` the start of the next. */
int parse_reduction(struct query *query, struct slice text);

/* What the words after a stage mean. */
struct path_context context_after(const struct query *stage);
