/* Delta intervals: the part of a block's boundary pair that the few blocks before it do not cover.
 * Neighbouring blocks of sensor data overlap, so an index of these parts alone is small. It finds
 * the first block of each run of matches, and resolution follows the run from there. */
#pragma once

#include <stddef.h>

#include "index/span.h"

#define DELTA_MAX_LOOKBACK 16
/* Each earlier block can split one part in two. */
#define DELTA_MAX_PARTS (DELTA_MAX_LOOKBACK + 1)

/* Writes the delta intervals of pairs[block], rising, and returns their count. A block with no
 * values has an empty pair. */
size_t delta_intervals(const struct span *pairs, size_t block, unsigned lookback,
                       struct span parts[DELTA_MAX_PARTS]);

/* `marks` has a byte for each block, set where a delta interval meets the query. Afterwards it is
 * set just where `matches` gives 1. That is asked only about marked blocks and the `lookback`
 * blocks after each match, in rising order; a negative errno from it is passed on. */
int delta_resolve(uint8_t *marks, size_t blocks, unsigned lookback,
                  int (*matches)(void *context, size_t block), void *context);
