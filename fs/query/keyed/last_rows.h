/* The last selected row of each value of by/. */
#pragma once

#include "fs/query/answer/answer.h"
#include "fs/query/answer/value.h"

/* Visits them in the order of their values. With no by/, there is at most one. The fields must be
 * stored ones. */
typedef int last_row_visitor(void *context, const struct value *by, struct row_key last);
int last_rows_find(const struct plan *plan, last_row_visitor *visit, void *context);

/* by/FIELD/at/TIME. */
render_function last_rows_render;
