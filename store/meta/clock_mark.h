/* What an archive remembers of the system clock, which may be wrong in either direction. */
#pragma once

#include "index/span.h"

/* The clock is far off if it differs from the mark by more than this. It is also the longest that
 * an archive may be closed without casting doubt on the clock. */
#define CLOCK_FAR_OFF (NANOS_PER_SECOND * 2 * 24 * 3600)
/* The largest step that goes unremarked while an archive is open. */
#define CLOCK_STEP (NANOS_PER_SECOND * 600)

struct clock_mark {
    int64_t latest; /* the high-water time; 0 if there is none yet */
    int64_t leap;   /* how much of that the clock leapt, and is still in doubt */
    int64_t landed; /* the clock's time just after the leap */
};

/* The time that has surely come. */
static inline int64_t clock_mark_trusted(const struct clock_mark *mark)
{
    return mark->latest - mark->leap;
}

/* Takes a reading of the clock, at least `passed` after the mark last moved. More than `slack`
 * beyond that is a leap. Returns whether the mark moved. */
bool clock_mark_follow(struct clock_mark *mark, int64_t now, int64_t passed, int64_t slack);
