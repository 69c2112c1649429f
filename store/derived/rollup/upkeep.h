/* Keeping each segment's rollups in step with the settings, and history in few files. */
#pragma once

#include "store/series/derived_ops.h"

extern const struct derived_ops ROLLUP_OPS;

/* Makes the rollups that the segments within `times` lack. *out gets a view of the same rows that
 * has them. */
int rollups_prepare(struct view *view, struct span times, struct scan_cost *cost,
                    struct view **out);
