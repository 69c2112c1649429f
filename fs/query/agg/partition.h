/* Brings together the rows of a block that have the same values in some columns. */
#pragma once

#include "store/rows/key.h"

/* Stretches of `rows`, each of one group and each still in time order. All zeros is none. */
struct partition {
    const struct block *rows;
    struct key_columns by; /* the columns of `rows` that they were parted by */
    size_t first;          /* of the first stretch */
    uint32_t *ends;
    size_t count;
    struct partition_space *space;
};

/* Partitions 1 to BLOCK_ROWS rows, which must have the fields. The result may borrow the block. */
int partition_rows(struct partition *partition, const struct block *rows, const struct key *by,
                   size_t first, size_t count);
void partition_release(struct partition *partition);
