#include "fs/query/live/thinning.h"

#include "fs/path/aggregates.h"
#include "fs/query/run/extent.h"

/* The times that lie before every new row, or with percentiles before the bucket of each. */
static int find_history(const struct plan *plan, int64_t first_new_arrival, struct span *history)
{
    struct plan new_rows = *plan;
    new_rows.sampler = NULL;
    new_rows.selection.ranks = RANKS_ALL;
    new_rows.selection.arrivals.first = first_new_arrival;
    struct extent extent = EXTENT_EMPTY;
    int status = span_is_empty(new_rows.selection.arrivals) ? 0 : plan_extent(&new_rows, &extent);
    *history = plan->selection.times;
    if (status || extent.rows == 0)
        return status;
    int64_t first = extent.times.first;
    if (query_wants(plan->query, AGGREGATE_RANKS))
        first = query_bucket(plan->query, first).first;
    *history = first > history->first ? (struct span){history->first, first - 1} : SPAN_EMPTY;
    return 0;
}

/* A rate of 0 is left to the load at the moment when the scan gets there. */
static void copy_rates(const struct sampler *from, struct span history, struct sampler *to)
{
    to->follows_load = from->follows_load;
    for (size_t i = 0; i < from->count; i++)
        if (span_overlaps(sampler_stretch_times(from, i), history))
            sampler_add_stretch(to, from->stretches[i].start,
                                from->follows_load ? 0 : from->stretches[i].rate);
}

int thin_history(struct plan *plan, int64_t first_new_arrival)
{
    const struct sampler *stream = plan->sampler;
    struct selection *selection = &plan->selection;
    struct span history, steady;
    int status = find_history(plan, first_new_arrival, &history);
    if (status)
        return status;
    bool has_history = !span_is_empty(history);
    bool needs_one_rate = query_wants(plan->query, AGGREGATE_RANKS);
    if (has_history && needs_one_rate)
        selection->times = history;
    struct sampler *own = sampler_new(stream->series, selection->times, stream->count + 1);
    if (!own)
        return -ENOMEM;
    if (has_history)
        copy_rates(stream, history, own);
    if (!has_history || history.last < selection->times.last)
        sampler_add_stretch(own, has_history ? history.last + 1 : INT64_MIN, 1);
    own->weighs = own->count > 1 || (own->follows_load && !needs_one_rate);
    selection->ranks =
        own->weighs ? RANKS_ALL : sample_ranks(sampler_rate(own, selection->times.first, &steady));
    plan->sampler = own;
    return 0;
}
