/* Turns a leaf into its selected rows, decoding as few columns as it can. */
#pragma once

#include "store/read/filter.h"
#include "store/segment/leaf.h"

/* Selected rows [next, end) of a block. Its columns are the selection's, in any order, less
 * perhaps some that have no values here. */
struct decoded {
    struct block block; /* borrows from `memory` */
    size_t next, end;
    size_t rest; /* if the leaf has more to select, the row of it to go on from; else 0 */
    struct block memory;
    bool is_in_order; /* `memory` has the decoder's fields, in order */
    struct decoded *next_spare;
};

/* Set `filter` and leave the rest zero to start. */
struct decoder {
    struct filter *filter;
    uint32_t *fields; /* the selection's, then those that only the filter needs */
    bool *tested;
    size_t field_count, field_capacity, tested_capacity;
    bool ready;
    struct leaf leaf;
    struct decoded *spares;
    /* For reading a part of a leaf. */
    struct block whole; /* its keys and tested columns, and a last column as scratch */
    bool *is_wanted;    /* for each field */
};

/* The part of a leaf to read: from which row, and until the rows take about so much memory. */
struct leaf_part {
    size_t first_row, most_bytes;
};

/* Lists the fields, unless that is done. */
int decoder_prepare(struct decoder *decoder);
/* `verdict` is filter_judge's. *out is NULL if no row is selected. */
int decoder_read(struct decoder *decoder, const struct spot *spot, enum verdict verdict,
                 struct leaf_part part, struct decoded **out);
/* Accepts NULL. */
void decoder_give_back(struct decoder *decoder, struct decoded *decoded);
void decoder_release(struct decoder *decoder);
