/* Sorting rows that come as many short sorted strands over the same times, as a band's do. A
 * merge would take a pass for each doubling of the strands. */
#pragma once

#include "store/rows/block.h"

/* Puts a list of the block's rows in order of time, then arrival. */
int interleave_rows(const struct block *block, uint32_t *rows, size_t count);
