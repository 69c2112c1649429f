/* Aggregates by way of rollups. In a series that has them, aggregates also count expired rows. */
#pragma once

#include "index/time_parts.h"
#include "store/derived/rollup/cell.h"
#include "store/read/scan.h"

struct rollup_request {
    struct selection selection;
    struct duration every; /* unset for one bucket */
    struct key by;         /* the fields that part its groups */
    bool needs_rows;       /* summaries will not do, as for a percentile */
    struct duration shift; /* of the buckets */
    bool is_cut_by_part;   /* buckets also end wherever `part` changes */
    enum local_part part;
};

/* Makes any missing rollups. If rollups or expired rows are part of the answer, *out gets the view
 * to pass to rollup_read. Otherwise *out is NULL, and the caller scans `view`.
 *
 * This and rollup_read fail with -ENOENT and a message if the answer needs more detail than is kept
 * of expired rows. */
int rollup_plan(struct view *view, const struct rollup_request *request, struct scan_cost *cost,
                struct view **out);

/* Each selected row is visited once, in no order: within a cell, or through `rows` to be
 * scanned. */
struct rollup_visitor {
    /* All the cell's rows are selected, and lie in this bucket of the request. */
    int (*cell)(void *context, struct cell_cursor *cursor, struct span bucket);
    int (*rows)(void *context, struct view *view, struct span times);
    void *context;
};

int rollup_read(struct view *view, const struct rollup_request *request, struct scan_cost *cost,
                const struct rollup_visitor *visitor);

/* The -ENOENT for a span that cuts the expired rows of a cell. Its words give a span that does not.
 */
int rollup_refuse_span(const struct view *view, struct span times, struct duration width,
                       struct span cut);
