/* Brings together the rows of a block that have the same value in one column. */
#pragma once

#include "store/rows/block.h"

/* Stretches of `rows`, each of one value and each still in time order. All zeros is none. */
struct partition {
    const struct block *rows;
    size_t first; /* of the first stretch */
    uint32_t *ends;
    size_t count;
    struct partition_space *space;
};

/* Partitions 1 to BLOCK_ROWS rows. The result may borrow the block. */
int partition_rows(struct partition *partition, const struct block *rows, size_t column,
                   size_t first, size_t count);
void partition_release(struct partition *partition);
