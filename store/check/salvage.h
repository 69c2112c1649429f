/* Finding the sound blocks of a segment without its index, and making new segments of them. */
#pragma once

#include "store/manifest.h"

struct series;

/* Gets a sound block, which it may change, and where that lies. A status other than 0 ends the
 * search. */
typedef int (*block_visitor)(void *context, struct block *block, uint64_t offset, uint64_t size);

int find_blocks(const struct buffer *image, block_visitor visit, void *context);

/* Set the first two, and the rest to zeros. */
struct salvage {
    struct series *series;
    struct manifest *manifest; /* borrowed, for its config */
    struct segments waiting, written;
    uint64_t waiting_bytes;
};

/* Takes the rows out of the block. */
int salvage_add(struct salvage *salvage, struct block *block);
/* Writes the rows that wait, so that all are in `written`. */
int salvage_flush(struct salvage *salvage);
/* Removes the files too, unless a commit has adopted them. */
void salvage_release(struct salvage *salvage);
