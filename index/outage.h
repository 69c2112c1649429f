/* Telling an outage from the ordinary wait between two readings of one sensor.
 *
 * The sensor's pace at a gap is the fourth longest of the 16 gaps on either side, which is robust
 * to jitter, short bursts, a change of rate, and a lone reading amid an outage. Its reach is
 * OUTAGE_PACES times the pace, and a longer gap is an outage. */
#pragma once

#include "index/model_segment.h"

#define OUTAGE_PACES 5

static inline int64_t reach_of_pace(uint64_t pace)
{
    return pace > INT64_MAX / OUTAGE_PACES ? INT64_MAX : (int64_t)pace * OUTAGE_PACES;
}

struct timeline {
    const int64_t *times; /* never falling */
    size_t count;
    /* The reach at the reading before these, or REACH_UNKNOWN. Used when they are too few to show
     * a pace of their own. */
    int64_t earlier_reach;
};

/* The longest gap before reading `at` that is no outage, or REACH_UNKNOWN with nothing to judge
 * by. `at` may be the count, for the gap that follows the last reading. */
int64_t timeline_reach(const struct timeline *timeline, size_t at);
/* The first reading after `from` that follows an outage, or the count. */
size_t timeline_next_outage(const struct timeline *timeline, size_t from);
