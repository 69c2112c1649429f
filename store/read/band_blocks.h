/* Decoding the blocks of a band that hold some sensors, and choosing the selected rows in each. */
#pragma once

#include "store/read/decoder.h"
#include "store/read/sensor_walk.h"

/* Selected rows of one sensor. */
struct strand_piece {
    uint32_t sensor, first, end;
};

/* Where one of the decoder's fields comes from. */
struct column_source {
    const struct column *label; /* in the directory, or else NULL */
    size_t index;               /* among `labels`, or else among `values` */
    bool is_tested;
};

/* To start, set the first two members and zero the rest. */
struct band_blocks {
    struct decoder *decoder;
    const struct sensor_walk *walk;

    /* The fields that the run has: those wanted, and then those that are only tested. */
    struct column_source *sources;
    size_t wanted_count, source_count, wanted_values;
    struct block values; /* of the last block */
    struct block labels; /* only room for cells, whose texts are in the directory */
    struct strand_piece *pieces;
    size_t piece_count, piece_capacity;

    struct row_key from, until; /* only rows from the one and before the other are chosen */
    uint64_t next_block, end_block;
    size_t next_sensor; /* among the open ones */
};

/* Starts on a band, with all of the selection's times. */
int band_blocks_start(struct band_blocks *blocks, const struct spot *spot);
/* Returns 1 with the pieces of the next block that has any, 0 at the end, or a negative errno.
 * `verdict` is filter_judge's. */
int band_blocks_next(struct band_blocks *blocks, const struct spot *spot, enum verdict verdict);
/* The wanted columns of `values`. */
struct block band_blocks_wanted(const struct band_blocks *blocks);

/* Fills the wanted labels' first rows, for one sensor or for each of a list. */
void band_blocks_label_all(struct band_blocks *blocks, uint32_t sensor, size_t count);
void band_blocks_label_each(struct band_blocks *blocks, const uint32_t *sensors, size_t count);
/* Points `out`, which has room for the columns, at rows of `values` and the labels just filled. */
void band_blocks_show(const struct band_blocks *blocks, const struct block *values, size_t first,
                      size_t count, struct block *out);
void band_blocks_release(struct band_blocks *blocks);
