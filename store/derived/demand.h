/* Files that speed queries up, one set for each sealed segment: reduced copies and rollups. They
 * describe all of the segment's rows, deleted or not, so they hold for as long as it lasts. */
#pragma once

#include "store/series/edit.h"
#include "store/series/step.h"

struct demand {
    struct span times; /* the segments that overlap these are meant */
    bool (*lacks)(const struct view *view, const struct segment *segment, const void *context);
    /* Is given a view of that segment alone, with nothing hidden. Returns as a step does. */
    int (*supply)(struct view *alone, const void *context, struct scan_cost *cost);
    const void *context;
};

/* Supplies one segment. */
int demand_step(const struct upkeep *upkeep, const struct demand *demand);

/* Supplies them all for a query, which is charged for the rows that this reads. *out gets the same
 * rows as `view`, with the new files. What cannot be stored is noted, and fails no query. */
int demand_meet(struct view *view, const struct demand *demand, struct scan_cost *cost,
                struct view **out);
