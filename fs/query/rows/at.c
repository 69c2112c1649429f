/* Looks back over ever longer spans, so that a recent row is found without reading old ones. */
#include "fs/query/rows/at.h"

#include "fs/query/run/extent.h"

#define REACH_GROWTH 8

static int find_extent(const struct plan *plan, struct span times, struct extent *extent)
{
    struct plan probe = *plan;
    probe.selection.times = times;
    return plan_extent(&probe, extent);
}

/* Leaves in *extent some last rows of the span, or none if it has none. */
static int find_last_rows(const struct plan *plan, struct span times, struct extent *extent)
{
    struct span bounds = source_time_bounds(plan->source);
    uint64_t length = span_width(bounds);
    uint64_t reach = length / (source_block_count(plan->source) + 1) / REACH_GROWTH + 1;
    *extent = EXTENT_EMPTY;
    for (times = span_intersect(times, bounds); !span_is_empty(times);) {
        bool is_last = span_width(times) <= reach;
        int64_t first = is_last ? times.first : (int64_t)((uint64_t)times.last - reach);
        int status = find_extent(plan, (struct span){first, times.last}, extent);
        if (status || extent->rows > 0 || is_last)
            return status;
        times.last = first - 1;
        if (__builtin_mul_overflow(reach, REACH_GROWTH, &reach))
            reach = UINT64_MAX;
    }
    return 0;
}

int find_last_row(const struct plan *plan, struct row_key *last)
{
    struct extent extent;
    int status = find_last_rows(plan, plan->selection.times, &extent);
    if (status || extent.rows == 0)
        return status;
    if (extent.times.first != extent.times.last)
        status = find_extent(plan, (struct span){extent.times.last, extent.times.last}, &extent);
    *last = (struct row_key){extent.times.last, extent.arrivals.last};
    return status ? status : 1;
}

int at_narrow(struct plan *plan)
{
    struct selection *selection = &plan->selection;
    selection->times =
        span_intersect(selection->times, (struct span){INT64_MIN, plan->query->instant});
    if (query_has(plan->query, MODIFIER_BY))
        return 0;
    struct row_key last;
    int found = find_last_row(plan, &last);
    selection->times = SPAN_EMPTY;
    if (found <= 0)
        return found;
    selection->times = (struct span){last.time, last.time};
    selection->arrivals = (struct span){last.arrival, last.arrival};
    return 0;
}
