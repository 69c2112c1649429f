/* The plot verb: charts drawn from the first, last, min and max of each pixel column. */
#pragma once

#include "store/scan.h"

#define PLOT_MAX_FIELDS 16

enum plot_style { PLOT_TEXT, PLOT_SVG };

/* Appends a chart of the selection's fields, which must be 1 to PLOT_MAX_FIELDS numeric ones (else
 * -ENOENT, with words). The time axis runs from the first selected row to the last. */
int plot_render(struct view *view, const struct selection *selection, enum plot_style style,
                struct scan_cost *cost, struct buffer *out);
