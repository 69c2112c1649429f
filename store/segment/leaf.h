/* Reading one block of a run, a column at a time. */
#pragma once

#include "store/segment/packed.h"
#include "store/segment/segment.h"

/* All zeros to start. Opening another leaf reuses its memory. */
struct leaf {
    const struct run *run;
    const struct block *rows; /* set in place of the rest while a leaf in memory is open */
    struct scan_cost *cost;
    uint64_t offset, size;
    struct packed packed;
    struct buffer start; /* the block's first bytes: its header, and all of a small block */
    struct buffer chunk;
    struct block sorted; /* the rows of a block of a band, when it stands as a leaf */
};

int leaf_open(struct leaf *leaf, const struct run *run, struct page_cache *pages, uint64_t index);
/* Opens a block of a band, given as PLACE_MEMBERS. Its rows stay in their strands. */
int leaf_open_block(struct leaf *leaf, const struct run *run, struct scan_cost *cost,
                    const int64_t *place);
/* Turns an -EIO into one that names the open block. */
int leaf_blame(const struct leaf *leaf, int status);
/* Sets the block's rows, times and arrivals, and checks them against the extent, if there is one.
 */
int leaf_read_keys(struct leaf *leaf, const struct extent *extent, struct block *block);
/* Fills a column, which has room, with the values of its field. */
int leaf_read_column(struct leaf *leaf, struct column *column);
/* The leaf's own columns, which are at least those that have values in it. */
size_t leaf_column_count(const struct leaf *leaf);
uint32_t leaf_column_field(const struct leaf *leaf, size_t index);
/* Fills `out` with some rows of one of those. `scratch` has room for all the leaf's rows. */
int leaf_pick_column(struct leaf *leaf, size_t index, struct picks picks, struct column *scratch,
                     struct column *out);
/* Appends a sealed block's bytes as they are, once verified. */
int leaf_copy(struct leaf *leaf, struct buffer *out);
/* A leaf in memory must be closed before the next is opened. Accepts any leaf. */
void leaf_close(struct leaf *leaf);
void leaf_release(struct leaf *leaf);
