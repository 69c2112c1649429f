/* Passing over a block whose boundary pairs meet a condition, but whose rows cannot: by the holes
 * that earlier scans found in it. */
#pragma once

#include "store/read/filter.h"

/* Sets *skips if no row of the leaf can meet the selection's conditions. */
int leaf_is_skipped(struct filter *filter, const struct spot *spot, bool *skips);

/* After a decoded leaf matched no row, caches the holes in its values that the conditions hit. */
void learn_holes(const struct filter *filter, const struct spot *spot, const struct block *block);
