/* Tells whether a new row may duplicate an expired row that survives only in history: whether its
 * time falls within a cell of its key. Holds no view, and caches the cells of one stretch of
 * time. */
#pragma once

#include "store/series/series.h"

/* All zeros to start; then reset it. */
struct history_probe {
    struct series *series;
    struct span times; /* no row outside these is a repeat */
    struct span known; /* the stretch that `cells` is for */
    struct probed_cell *cells;
    size_t count, capacity;
};

/* Starts over from the series' current state. `times` is empty unless the series has a rollup,
 * and its new rows replace others. */
int history_probe_reset(struct history_probe *probe, struct series *series,
                        const struct policy *policy);
/* Returns 1 if the row may be a repeat, 0 if not, or a negative errno. `key` is its key_row_hash.
 */
int history_probe_row(struct history_probe *probe, int64_t time, uint32_t key);
void history_probe_release(struct history_probe *probe);
