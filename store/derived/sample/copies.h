/* Reduced copies of segments: stored samples at a few fixed rates, which scans use automatically.
 *
 * `eager` makes them as segments are written. `lazy` makes them for the segments that sample
 * queries read, within a bound on their space, and upkeep removes them once they go unused. */
#pragma once

#include "store/read/scan.h"

struct series;

extern const struct derived_ops SAMPLE_OPS;

/* Records that `times` are sampled at this rate, so that background upkeep makes the copies. */
void copies_request(struct series *series, struct span times, double rate);

/* The same, but makes them now. *out gets a view of the same rows that has them. */
int copies_prepare(struct view *view, struct span times, double rate, struct scan_cost *cost,
                   struct view **out);
