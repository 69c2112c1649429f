/* Where a parallel scan cuts its span into windows. */
#pragma once

#include "fs/query/plan/plan.h"
#include "fs/query/run/workers.h"

/* Windows that tile a span. Free `starts`. */
struct window_cuts {
    int64_t *starts; /* rising; the first is the span's */
    size_t count;    /* at least 1 */
    int64_t last;
};

/* Enough windows to keep the workers evenly busy, and few enough to cost nothing. The number is
 * fixed so that sums round, and costs count, the same on every machine. */
#define WINDOWS_PER_SCAN (4 * worker_count())
#define MIN_BLOCKS_PER_WINDOW 4

/* Cuts the plan's span at the starts of blocks, into at most `most` windows of at least
 * `least_blocks` each. */
int cut_into_windows(const struct plan *plan, size_t most, size_t least_blocks,
                     struct window_cuts *out);
/* The times of windows [first, end). */
struct span window_cuts_span(const struct window_cuts *windows, size_t first, size_t end);
