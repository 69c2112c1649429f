/* Computed rows, kept as blocks so that they can be scanned. All but the first few are parked. Once
 * filled they never change, and any number of threads may scan them. */
#pragma once

#include "fs/query/source/source.h"
#include "store/base/parking.h"

struct kept_block {
    struct span times;
    size_t rows;
    struct buffer bytes; /* empty if they are parked */
    struct parked parked;
};

/* All zeros is none. */
struct kept_rows {
    struct kept_block *blocks;
    size_t count, capacity;
    uint64_t rows;
    size_t column_count;
    size_t bytes_in_memory;
};

/* Copies 1 to BLOCK_ROWS rows, which come after all earlier ones. Column I must be of field I. */
int kept_rows_add(struct kept_rows *kept, const struct block *rows);
/* Leaves none. */
void kept_rows_release(struct kept_rows *kept);

/* The operations of a source whose state starts with its kept_rows. */
struct span kept_time_bounds(void *state);
uint64_t kept_block_count(void *state);
int kept_scan_open(void *state, const struct selection *selection,
                   const struct scan_options *options, struct scan_cost *cost, void **out);
int kept_scan_next(void *state, struct scan_step *step);
void kept_scan_close(void *state);
int kept_summarize(void *state, const struct selection *selection, unsigned parts,
                   struct scan_cost *cost, struct extent *extent, struct summary *summaries);
int kept_cut_points(void *state, const struct selection *selection, size_t most, int64_t **out,
                    size_t *count);
