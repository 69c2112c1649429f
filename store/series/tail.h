/* The rows of the log, in memory: full blocks as segments, and the block that is filling. */
#pragma once

#include "store/segment/memory.h"

/* All zeros is empty. */
struct tail {
    struct segments frozen; /* oldest first */
    struct block open;
    struct segments shown; /* what views see of `open`: copies of its first rows, oldest first */
    size_t shown_rows;
    uint64_t frozen_rows, frozen_bytes;
};

/* Adds 1 to BLOCK_ROWS rows, all or none. */
int tail_add(struct tail *tail, struct describer describer, const struct block *rows);
/* Takes back the rows of the last tail_add. */
void tail_take_back(struct tail *tail, size_t rows);
/* Closes the open block, so that all rows so far are in `frozen`. */
int tail_freeze(struct tail *tail, struct describer describer);
void tail_drop_frozen(struct tail *tail, size_t count);
/* Adds all the rows to a view's list. */
int tail_show(struct tail *tail, struct describer describer, struct segments *list);
uint64_t tail_rows(const struct tail *tail);
uint64_t tail_bytes(const struct tail *tail);
void tail_release(struct tail *tail);

/* A segment in memory that holds a copy of the rows. */
int memory_segment_of(struct describer describer, const struct block *rows, struct segment *out);
