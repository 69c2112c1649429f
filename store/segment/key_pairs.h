/* A boundary pair for each key in each block. Where sensors share a series, a block's own pair
 * spans all their levels and rules nothing out, but each sensor's is narrow.
 *
 * Keys are known by a hash. A block with too many keeps fewer of its bits, so that keys share
 * pairs, and with no bits left has none. Shared pairs are only wider, so no row is missed. */
#pragma once

#include "index/condition.h"
#include "store/rows/block.h"
#include "store/segment/segment.h"

/* The pairs of a run that is being written. All zeros to start. */
struct key_pairs_draft {
    uint32_t key_field;
    struct buffer blocks, pairs; /* the records of two tables */
};

/* Call for each block of the run in turn. */
int key_pairs_add(struct key_pairs_draft *draft, const struct block *block, uint32_t key_field);
/* Appends tables to the image and their descriptions to `section`. Nothing if no block has pairs,
 * or if some of the run's `leaves` were not added. */
void key_pairs_write(const struct key_pairs_draft *draft, size_t leaves, struct buffer *image,
                     struct buffer *section);
void key_pairs_release(struct key_pairs_draft *draft);

/* Sets *excluded if no one key's rows in the leaf can meet all the conditions. */
int key_pairs_exclude(const struct run *run, struct page_cache *pages, uint64_t leaf,
                      const struct condition *conditions, size_t condition_count, bool *excluded);
