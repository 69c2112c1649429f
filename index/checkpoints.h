/* The CR-index's checkpoint list. Given parts in arrival order, whose times may overlap because of
 * late rows, it narrows a span to the range of parts that could hold it. */
#pragma once

#include <stddef.h>

#include "index/span.h"

/* Turns each part's times, in place, into its checkpoint: `first` becomes the earliest time in it
 * or any later part, and `last` the latest time in it or any earlier one. */
void checkpoints_build(struct span *parts, size_t count);

/* No part outside [*first, *end) has a row in `times`. */
void checkpoints_find(const struct span *checkpoints, size_t count, struct span times,
                      size_t *first, size_t *end);
