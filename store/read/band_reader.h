/* Hands out the selected rows of a band as sorted blocks. A scan in any order gets each sensor's
 * rows as they lie, or each block's in order of time. For a scan in order, all of them are held. */
#pragma once

#include "store/read/band_blocks.h"

/* Rows of several sensors, to be handed out in order of time. */
struct mixed_rows {
    const struct block *rows;
    uint32_t *sensors; /* of each row */
    uint32_t *order;
    size_t count, next, sensor_capacity, order_capacity;
};

/* For one run of one scan. */
struct band_reader {
    struct sensor_walk walk;
    struct band_blocks blocks;
    bool is_ordered;
    struct decoded decoded; /* what was handed out last; it does not use its `memory` */

    size_t next_piece;
    struct mixed_rows mixed;
    struct block wanted, held, gathered;
    bool has_more_parts; /* the band goes on from blocks.until */
};

/* NULL without memory. */
struct band_reader *band_reader_new(struct decoder *decoder, const struct run *run,
                                    bool is_ordered);
/* As decoder_read, once the walk has reached the band. A `first_row` other than 0 goes on from the
 * last call. The rows stay the reader's own. */
int band_reader_read(struct band_reader *reader, const struct spot *spot, enum verdict verdict,
                     struct leaf_part part, struct decoded **out);
/* Accepts NULL. */
void band_reader_free(struct band_reader *reader);
