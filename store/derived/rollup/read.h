/* Aggregates by way of rollups. In a series that has them, aggregates also count expired rows. */
#pragma once

#include "store/derived/rollup/cell.h"
#include "store/read/scan.h"

struct rollup_request {
    struct selection selection;
    struct duration every; /* unset for one bucket */
    uint32_t by;           /* or NO_FIELD */
    bool needs_rows;       /* summaries will not do, as for a percentile */
};

/* Has missing rollups made. If they have a part in the answer, *out gets the view to pass to
 * rollup_read; else NULL, and the rows of `view` are the whole answer. Both functions fail with
 * -ENOENT, and words, if the answer depends on more than is kept of expired rows. */
int rollup_plan(struct view *view, const struct rollup_request *request, struct scan_cost *cost,
                struct view **out);

/* Each selected row comes once, in no order: in a cell, or among those that are left to scan. */
struct rollup_visitor {
    /* All the cell's rows are selected, and lie in this bucket of `every`. */
    int (*cell)(void *context, struct cell_cursor *cursor, struct span bucket);
    int (*rows)(void *context, struct view *view, struct span times);
    void *context;
};

int rollup_read(struct view *view, const struct rollup_request *request, struct scan_cost *cost,
                const struct rollup_visitor *visitor);
