/* Which rows of a block some deletions cover. Each deletion costs about as much as the rows within
 * its times, or its spans of arrivals if those are fewer. */
#pragma once

#include "store/meta/deletion.h"
#include "store/segment/describe.h"

struct covered_rows {
    struct describer describer;
    const struct block *block;
    const struct extent *extent;
    bool is_in_strands; /* set it if the rows are not in order of time */
    bool is_ordered;
    uint32_t *by_arrival; /* once is_ordered; NULL if the rows are in that order already */
    struct term *terms;   /* of the deletions that ask nothing else of these rows */
    size_t term_count, term_capacity;
    uint8_t marks[BLOCK_ROWS];
};

/* The block is sorted, and has the columns that the deletions test. */
void covered_rows_start(struct covered_rows *rows, struct describer describer,
                        const struct block *block, const struct extent *extent);
int covered_rows_add(struct covered_rows *rows, const struct deletion *deletion);
/* Completes `marks`, which is 1 for each covered row and else 0, and frees the rest. */
void covered_rows_finish(struct covered_rows *rows);
