/* Cutting one sensor's readings into segments that stay within a bound.
 *
 * One pass extends each segment until no line at all fits the next reading, which gives the fewest
 * segments. Constant fits keep the least and greatest reading. Linear fits keep the steepest and
 * the flattest line that fit, and the convex hulls that those pivot on (O'Rourke's method), at an
 * amortised constant cost for each reading. */
#pragma once

#include "index/outage.h"

struct readings {
    struct timeline timeline;
    const double *values; /* never NaN */
    /* For integers that no double holds, what to add to each value. May be NULL. */
    const int16_t *remainders;
    uint32_t key;
};

static inline number reading_at(const struct readings *readings, size_t at)
{
    number value = readings->values[at];
    return readings->remainders ? value + readings->remainders[at] : value;
}

struct fit_point {
    double x, y;
};

struct fit_hull {
    struct fit_point *points;
    size_t first, end;
};

/* Working memory, kept between calls. All zeros to start with. */
struct fitter {
    struct fit_hull ceiling, floor;
    size_t capacity;
};

/* Appends segments in time order, with no bridges yet. Each reading is within the bound of
 * segment_value_at in its own segment. Readings of one instant that are too far apart for that get
 * a segment each. No segment spans an outage. */
int fit_readings(struct fitter *fitter, const struct model_shape *shape,
                 const struct readings *readings, struct segment_list *out);
void fitter_release(struct fitter *fitter);
