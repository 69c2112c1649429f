/* Expired rows for a chart, which can do with their outline and so is never refused. Those that are
 * still on disk are drawn as rows, and the others as the cells of history. */
#pragma once

#include "store/derived/rollup/read.h"

/* Both use only the request's selection and `by`. */

/* *out gets a view that also shows the expired rows on disk. It is NULL if the series has no
 * rollups, or if they do not know the fields that the request goes by. */
int rollup_outline_view(struct view *view, const struct rollup_request *request, struct view **out);

/* Visits the cells whose rows are all selected. Each file gives its widest that are no wider than
 * `resolution`, and its narrowest if it has none such, or if the span cuts it. */
typedef int outline_visitor(void *context, struct cell_cursor *cursor, const struct extent *extent);
int rollup_outline(struct view *view, const struct rollup_request *request, uint64_t resolution,
                   struct scan_cost *cost, outline_visitor *visit, void *context);
