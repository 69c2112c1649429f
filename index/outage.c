#include "index/outage.h"

#define NEIGHBOURS 16
#define PACE_RANK 4
/* How far to look for neighbours among readings that share their times. */
#define SEARCH_LIMIT 1024

struct longest_gaps {
    uint64_t gaps[PACE_RANK]; /* falling */
    size_t seen;
};

static uint64_t gap_before(const struct timeline *timeline, size_t at)
{
    return time_distance(timeline->times[at - 1], timeline->times[at]);
}

static void note_gap(struct longest_gaps *longest, uint64_t gap)
{
    longest->seen += gap > 0;
    for (size_t i = 0; i < PACE_RANK; i++) {
        uint64_t kept = longest->gaps[i];
        longest->gaps[i] = gap > kept ? gap : kept;
        gap = gap > kept ? kept : gap;
    }
}

int64_t timeline_reach(const struct timeline *timeline, size_t at)
{
    struct longest_gaps longest = {0};
    for (size_t back = 1; back < at && back < SEARCH_LIMIT && longest.seen < NEIGHBOURS; back++)
        note_gap(&longest, gap_before(timeline, at - back));
    size_t enough = longest.seen + NEIGHBOURS;
    for (size_t on = 1; at + on < timeline->count && on < SEARCH_LIMIT && longest.seen < enough;
         on++)
        note_gap(&longest, gap_before(timeline, at + on));

    if (longest.seen == 0 || (longest.seen < PACE_RANK && timeline->earlier_reach > 0))
        return timeline->earlier_reach;
    /* With few gaps, use the median. */
    size_t median = longest.seen / 2;
    return reach_of_pace(longest.gaps[median < PACE_RANK ? median : PACE_RANK - 1]);
}

/* The fast path: among NEIGHBOURS gaps of similar length, none is an outage. */
static bool is_steady(const struct timeline *timeline, size_t at)
{
    if (timeline->count - at < NEIGHBOURS)
        return false;
    uint64_t shortest = UINT64_MAX, longest = 0;
    for (size_t i = 0; i < NEIGHBOURS; i++) {
        uint64_t gap = gap_before(timeline, at + i);
        shortest = gap < shortest ? gap : shortest;
        longest = gap > longest ? gap : longest;
    }
    return longest / OUTAGE_PACES < shortest;
}

static bool follows_outage(const struct timeline *timeline, size_t at)
{
    uint64_t gap = gap_before(timeline, at);
    if (gap == 0)
        return false;
    int64_t reach = timeline_reach(timeline, at);
    return gap > (uint64_t)(reach == REACH_UNKNOWN ? INT64_MAX : reach);
}

size_t timeline_next_outage(const struct timeline *timeline, size_t from)
{
    for (size_t group = from + 1; group < timeline->count; group += NEIGHBOURS) {
        if (is_steady(timeline, group))
            continue;
        for (size_t at = group; at < group + NEIGHBOURS && at < timeline->count; at++)
            if (follows_outage(timeline, at))
                return at;
    }
    return timeline->count;
}
