#include "store/rows/unscale.h"

#include "index/vector.h"

VECTORIZED bool unscale(const union cell *restrict cells, size_t count, double unit,
                        double *restrict values)
{
    const uint64_t half = UINT64_C(1) << 51;
    uint64_t beyond = 0;
    for (size_t i = 0; i < count; i++) {
        /* Adding to the bits of 1.5 * 2^52 converts a small integer, also in vectors. */
        union {
            uint64_t bits;
            double real;
        } biased = {(uint64_t)cells[i].scaled + UINT64_C(0x4338000000000000)};
        beyond |= ((uint64_t)cells[i].scaled + half) >> 52;
        values[i] = (biased.real - 0x1.8p52) / unit;
    }
    return !beyond;
}
