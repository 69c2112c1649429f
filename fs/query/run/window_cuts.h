/* Where a parallel scan cuts its span into windows. Each window rounds its own sums and pays for
 * its own descent, so the cuts follow from the plan and the source alone, never from the machine.
 */
#pragma once

#include "fs/query/plan/plan.h"

/* Windows that tile a span. Free `starts`. */
struct window_cuts {
    int64_t *starts; /* rising; the first is the span's */
    size_t count;    /* at least 1 */
    int64_t last;
};

#define MIN_BLOCKS_PER_WINDOW 4

/* Enough windows to keep the most workers busy, and few enough to cost little on one core. */
size_t usual_window_count(const struct plan *plan);

/* Cuts the plan's span at the starts of blocks, into at most `most` windows of at least
 * `least_blocks` each. */
int cut_into_windows(const struct plan *plan, size_t most, size_t least_blocks,
                     struct window_cuts *out);
/* The times of windows [first, end). */
struct span window_cuts_span(const struct window_cuts *windows, size_t first, size_t end);
