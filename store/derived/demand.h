/* Making the files that speed queries up, such as rollups, for each sealed segment that
 * lacks them. They cover all the segment's rows, deleted or not, so they stay valid as long as it
 * exists. */
#pragma once

#include "store/series/edit.h"
#include "store/series/step.h"

struct demand {
    struct span times; /* applies to the segments that overlap these */
    bool (*lacks)(const struct view *view, const struct segment *segment, const void *context);
    /* Makes the files, given a view of just that segment with nothing hidden. Returns as a step. */
    int (*supply)(struct view *alone, const void *context, struct scan_cost *cost);
    const void *context;
};

/* A step of upkeep that makes the files of one segment that lacks them. */
int demand_step(const struct upkeep *upkeep, const struct demand *demand);

typedef bool outdated_test(const struct derived *derived, const struct policy *policy);
/* A step of upkeep that drops the files that were made for other settings. */
int demand_drop_outdated(const struct view *view, outdated_test *is_outdated);

/* Makes all missing files now, and charges the rows read to the query's `cost`. *out gets a view of
 * the same rows with the new files. A failure to store them is only noted. */
int demand_meet(struct view *view, const struct demand *demand, struct scan_cost *cost,
                struct view **out);
