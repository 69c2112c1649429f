/* The plot verb. A node no wider than a pixel column gives its first, last, min and max unread, so
 * the cost of a long span follows the chart's width. */
#pragma once

#include "fs/output/chart.h"
#include "fs/query/answer/answer.h"

/* A trace for each field, and under by/ for each value, from the first selected row to the last,
 * or under size/ over the path's span. Release the chart whatever this returns. */
int plot_gather(const struct plan *plan, size_t column_count, struct chart *chart);

/* Takes in expired rows, where rollups have them. */
int plot_narrow(struct plan *plan);
render_function plot_render;
