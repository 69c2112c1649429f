/* The summary of consecutive values of one sensor's field, which merges with its neighbour in time.
 * It extends PISA to aggregates that depend on the order of the rows.
 *
 *      x-------x=======x=====x=======x=====x
 *    first  second                  before last
 *
 * Whether the second value is a reset or a glitch depends on the one before the first, and the last
 * depends on the next. So a course keeps two values at each end, and the totals of what the third
 * and later values settle (=). To follow it, advance a trail by the first two, add the totals, and
 * go on from its own trail. */
#pragma once

#include "index/stretch.h"

/* Start from course_empty. */
struct course {
    uint64_t count;
    struct point first, second; /* `second` is set from a count of 2 */
    struct trail trail;

    /* Of the third and later values. */
    struct stretch_totals totals[BETWEEN_COUNT];
    struct step_sums opening; /* steps at the first value's time, which are not in `totals` */
    uint64_t changes;
    uint64_t longest; /* stretch */
    uint64_t max_gap; /* that `totals` follow */
};

static inline struct course course_empty(uint64_t max_gap)
{
    return (struct course){.max_gap = max_gap};
}

static inline struct span course_times(const struct course *course)
{
    return (struct span){course->first.at.time, course->trail.last.at.time};
}

/* A course of at most this many values knows each of them. */
#define COURSE_ENDS 4
/* The values at its ends, in order and each once. Returns how many. */
size_t course_ends(const struct course *course, struct point *out);

/* Each of these adds later values. */
void course_add(struct course *course, struct point point);
/* The values must be finite. */
void course_add_doubles(struct course *course, const int64_t *times, const int64_t *arrivals,
                        const double *values, size_t count);
/* `later` must have the same max_gap. */
void course_join(struct course *course, const struct course *later);

/* False if all rows of one come before all of the other's, so that their courses can be joined. */
bool extents_interleave(const struct extent *a, const struct extent *b);

/* Makes the course follow another max_gap. False, with no change, if that needs its rows. */
bool course_convert(struct course *course, uint64_t max_gap);
