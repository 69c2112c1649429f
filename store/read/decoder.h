/* Turns a leaf into its selected rows, decoding as few columns as it can. */
#pragma once

#include "store/read/filter.h"
#include "store/segment/leaf.h"

/* Selected rows [next, end) of a block whose first columns are the selection's fields. */
struct decoded {
    struct block block;
    size_t next, end;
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
};

/* `verdict` is filter_judge's. *out is NULL if no row is selected. */
int decoder_read(struct decoder *decoder, const struct spot *spot, enum verdict verdict,
                 struct decoded **out);
/* Accepts NULL. */
void decoder_give_back(struct decoder *decoder, struct decoded *decoded);
void decoder_release(struct decoder *decoder);
