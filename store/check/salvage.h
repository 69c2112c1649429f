/* Making new segments of the blocks that were found in damaged ones. */
#pragma once

#include "store/meta/manifest.h"
#include "store/segment/rescue.h"

struct series;

/* Set the first two, and the rest to zeros. */
struct salvage {
    struct series *series;
    struct manifest *manifest; /* borrowed, for its config */
    struct segments waiting, written;
    uint64_t waiting_bytes;
};

/* Takes the rows out of the block. */
int salvage_add(struct salvage *salvage, struct block *block);
/* Writes the `waiting` rows as segments, and adds those to `written`. */
int salvage_flush(struct salvage *salvage);
/* Removes the files too, unless a commit has adopted them. */
void salvage_release(struct salvage *salvage);
