/* `duplicates = merge`: making one row of all those of a point, which is one time and key. */
#pragma once

#include "store/meta/deletion.h"
#include "store/rows/block.h"

struct merging {
    /* The stored rows that the batch meets, each point's in order of arrival, and then the batch.
     * Afterwards, the rows to store. */
    struct block *rows;
    size_t stored;
    const uint32_t *points; /* for each row: its point's last row, counted within the batch */
    size_t batch_rows;
    uint8_t *is_folded; /* for each row of the batch: its point's stored rows have been folded */
    int64_t next_arrival;
    struct deletion
        *replaced; /* a draft, which gains the rows that give way and their successors */

    bool loses_values;      /* so an undo would have something to bring back */
    bool last_row_is_alone; /* the batch's last row met no other */
};

/* A point whose merged row is stored already adds no row. Before a value is overwritten, the row so
 * far is stored and marked as replaced, so that an undo can restore it. */
int merging_run(struct merging *merging);
/* For stored rows alone, when they are too many to hold. Leaves the last of each point, filled in
 * from the others, which are marked as replaced. */
int merging_fold(struct merging *merging);

/* Adds one row to the draft of a replacement. */
int replacement_add_row(struct deletion *draft, struct row_key row);
