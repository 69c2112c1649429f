/* Reduced copies of segments, at a few fixed rates. Scans pick them up by themselves.
 *
 * `eager` makes them as segments are written. `lazy` makes them for the segments that samples read,
 * within a bound on their space, and a vacuum removes them once they go unused. */
#pragma once

#include "store/read/scan.h"

struct series;

extern const struct derived_ops SAMPLE_OPS;

/* Says that `times` are being sampled at this rate, and leaves the copies to the background. */
void copies_wish(struct series *series, struct span times, double rate);

/* The same, but makes them now. *out gets a view of the same rows that has them. */
int copies_prepare(struct view *view, struct span times, double rate, struct scan_cost *cost,
                   struct view **out);
