#include "fs/query/sample/rates.h"

#include <stdlib.h>

#include "fs/path/aggregates.h"
#include "fs/query/run/window_cuts.h"
#include "fs/query/sample/sample_size.h"
#include "store/base/failure.h"
#include "store/series.h"

/* A stretch for each halving of the rate, down to a single rank. */
#define AGE_STRETCHES 33
/* A stretch of `auto` is about a block of the 1% copy, in a span that has many. */
#define AUTO_STRETCH_BLOCKS 128
#define MAX_AUTO_STRETCHES 1024

/* NULL for any other source. */
static struct series *stored_series(const struct plan *plan)
{
    struct view *view = source_view(plan->source);
    return view ? view_series(view) : NULL;
}

static int add_sampler(struct plan *plan, size_t most_stretches)
{
    struct span times = span_intersect(plan->selection.times, source_time_bounds(plan->source));
    plan->sampler = sampler_new(stored_series(plan), times, most_stretches);
    return plan->sampler ? 0 : -ENOMEM;
}

static int sample_evenly(struct plan *plan, double rate)
{
    int status = add_sampler(plan, 1);
    if (status)
        return status;
    rate = rate * RANK_COUNT < 1 ? 1.0 / RANK_COUNT : rate;
    sampler_add_stretch(plan->sampler, INT64_MIN, rate);
    plan->selection.ranks = sample_ranks(rate);
    return 0;
}

static int sample_by_fraction(struct plan *plan)
{
    double rate = plan->query->rate.fraction;
    int status = sample_prepare(plan, plan->selection.times, rate);
    return status ? status : sample_evenly(plan, rate);
}

/* Where rows of one rank lie on both sides of the count, the earlier ones are taken. */
static int sample_by_count(struct plan *plan)
{
    struct rank_cut cut;
    int status = sample_find_cut(plan, plan->query->rate.rows, &cut);
    if (status)
        return status;
    if (!cut.splits_rank || query_has(plan->query, MODIFIER_SAMPLED))
        return sample_evenly(plan, (double)cut.rank / RANK_COUNT);
    if ((status = add_sampler(plan, 2)))
        return status;
    sampler_add_stretch(plan->sampler, INT64_MIN, (double)(cut.rank + 1) / RANK_COUNT);
    sampler_add_stretch(plan->sampler, cut.time, (double)cut.rank / RANK_COUNT);
    plan->selection.ranks = (struct span){0, cut.rank};
    return 0;
}

/* Ages count from the newest row that is not in the future, whatever the query selects. */
static int find_present(const struct plan *plan, int64_t *present)
{
    struct selection past = selection_all();
    struct extent extent;
    past.times.last = *present = plan->query->context.now;
    int status = source_summarize(plan->source, &past, 0, plan->cost, &extent, NULL);
    if (!status && extent.rows)
        *present = extent.times.last;
    return status;
}

static int64_t age_start(const struct plan *plan, int64_t present, int64_t periods)
{
    struct duration back = plan->query->rate.age;
    if (__builtin_mul_overflow(back.count, -periods, &back.count))
        return INT64_MIN;
    int64_t end = time_add(plan->zone, present, back);
    return end == INT64_MIN ? end : end + 1;
}

static int sample_by_age(struct plan *plan)
{
    if (query_wants(plan->query, AGGREGATE_RANKS))
        return fail(ENOENT, "a percentile needs one rate for all rows, which age: does not give. "
                            "Use a share (10%%), a count of rows or auto");
    int64_t present;
    int status = find_present(plan, &present);
    if (status || (status = add_sampler(plan, AGE_STRETCHES)))
        return status;
    struct sampler *sampler = plan->sampler;
    sampler->weighs = true;
    for (int64_t halvings = AGE_STRETCHES; halvings--;)
        sampler_add_stretch(sampler, age_start(plan, present, halvings + 1),
                            1 / (double)(INT64_C(1) << halvings));
    for (size_t i = sampler->count; !status && i--;)
        status =
            sample_prepare(plan, span_intersect(sampler_stretch_times(sampler, i), sampler->times),
                           sampler->stretches[i].rate);
    return status;
}

static int sample_evenly_by_load(struct plan *plan)
{
    int status = sample_evenly(plan, rate_for_load(stored_series(plan), plan->selection.times));
    if (!status)
        plan->sampler->follows_load = true;
    return status;
}

static int sample_by_load(struct plan *plan)
{
    if (query_wants(plan->query, AGGREGATE_RANKS))
        return sample_evenly_by_load(plan);
    size_t most = (size_t)plan_likely_blocks(plan) / AUTO_STRETCH_BLOCKS;
    size_t least = usual_window_count(plan);
    most = most < least ? least : most;
    struct window_cuts cuts;
    int status = cut_into_windows(plan, most < MAX_AUTO_STRETCHES ? most : MAX_AUTO_STRETCHES,
                                  MIN_BLOCKS_PER_WINDOW, &cuts);
    if (!status && !(status = add_sampler(plan, cuts.count))) {
        plan->sampler->weighs = plan->sampler->follows_load = true;
        for (size_t i = 0; i < cuts.count; i++)
            sampler_add_stretch(plan->sampler, cuts.starts[i], 0);
    }
    free(cuts.starts);
    return status;
}

int sample_narrow(struct plan *plan)
{
    static int (*const POLICIES[])(struct plan *) = {
        [RATE_FRACTION] = sample_by_fraction,
        [RATE_ROWS] = sample_by_count,
        [RATE_AGE] = sample_by_age,
        [RATE_AUTO] = sample_by_load,
    };
    return POLICIES[plan->query->rate.kind](plan);
}
