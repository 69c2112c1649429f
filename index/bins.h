/* Bins of one width, with an edge at 0. Each edge is the stored number nearest to a multiple of the
 * width as it was written, so with a width of 0.1 the value 0.3 starts a bin. */
#pragma once

#include "index/number.h"

/* scaled / unit, where `unit` is a power of ten. Both are above 0. */
struct bin_width {
    int64_t scaled, unit;
};

/* From `from` up to `to`, which is not included. */
struct bin {
    number from, to;
};

static inline bool bin_holds(struct bin bin, number value)
{
    return bin.from <= value && value < bin.to;
}

/* Where stored numbers lie further apart than the edges, as at infinity, a value is its own bin,
 * and both edges are that value. */
struct bin bin_of(struct bin_width width, number value);
