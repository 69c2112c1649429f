#include "fs/query/plan/sampler.h"

#include <stdlib.h>

#include "fs/query/run/parallel_scan.h"
#include "fs/query/sample/sample_size.h"
#include "store/base/failure.h"
#include "store/base/load.h"
#include "store/derived/sample/copies.h"
#include "store/series.h"

/* After so many halvings, one rank is left. */
#define AGE_STRETCHES 33
/* A stretch of `auto` is about a block of the 1% copy, in a span that has many. */
#define AUTO_STRETCH_BLOCKS 128
#define MAX_AUTO_STRETCHES 1024

struct rate_stretch {
    int64_t start;
    _Atomic double rate; /* 0 until the load has decided */
};

struct sampler {
    struct series *series;
    struct span times; /* of the query, where the series may have rows */
    bool weighs, follows_load;
    size_t count;
    struct rate_stretch stretches[]; /* they tile all time */
};

static int sampler_new(struct plan *plan, size_t most_stretches)
{
    plan->sampler = calloc(1, sizeof *plan->sampler + most_stretches * sizeof(struct rate_stretch));
    if (!plan->sampler)
        return -ENOMEM;
    plan->sampler->series = view_series(plan->view);
    plan->sampler->times = span_intersect(plan->selection.times, view_time_bounds(plan->view));
    return 0;
}

void sampler_free(struct sampler *sampler)
{
    free(sampler);
}

static void add_stretch(struct sampler *sampler, int64_t start, double rate)
{
    if (sampler->count && sampler->stretches[sampler->count - 1].start >= start)
        sampler->count--;
    struct rate_stretch *stretch = &sampler->stretches[sampler->count];
    stretch->start = sampler->count++ ? start : INT64_MIN;
    stretch->rate = rate;
}

static struct span stretch_times(const struct sampler *sampler, size_t index)
{
    bool is_last = index + 1 == sampler->count;
    return (struct span){sampler->stretches[index].start,
                         is_last ? INT64_MAX : sampler->stretches[index + 1].start - 1};
}

static size_t stretch_at(const struct sampler *sampler, int64_t time)
{
    size_t low = 0, high = sampler->count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(sampler->stretches[middle].start <= time ? &low : &high) = middle;
    }
    return low;
}

static int sample_evenly(struct plan *plan, double rate)
{
    int status = sampler_new(plan, 1);
    if (status)
        return status;
    rate = rate * RANK_COUNT < 1 ? 1.0 / RANK_COUNT : rate;
    add_stretch(plan->sampler, INT64_MIN, rate);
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
    if ((status = sampler_new(plan, 2)))
        return status;
    add_stretch(plan->sampler, INT64_MIN, (double)(cut.rank + 1) / RANK_COUNT);
    add_stretch(plan->sampler, cut.time, (double)cut.rank / RANK_COUNT);
    plan->selection.ranks = (struct span){0, cut.rank};
    return 0;
}

/* Ages count from the newest row that is not in the future, whatever the query selects. */
static int find_present(const struct plan *plan, int64_t *present)
{
    struct selection past = selection_all();
    struct extent extent;
    past.times.last = *present = plan->query->context.now;
    int status = scan_summarize(plan->view, &past, 0, plan->cost, &extent, NULL);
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
    if (query_wants_percentiles(plan->query))
        return fail(ENOENT, "a percentile needs one rate for all rows, which age: does not give. "
                            "Use a share (10%%), a count of rows or auto");
    int64_t present;
    int status = find_present(plan, &present);
    if (status || (status = sampler_new(plan, AGE_STRETCHES)))
        return status;
    struct sampler *sampler = plan->sampler;
    sampler->weighs = true;
    for (int64_t halvings = AGE_STRETCHES; halvings--;)
        add_stretch(sampler, age_start(plan, present, halvings + 1),
                    1 / (double)(INT64_C(1) << halvings));
    for (size_t i = sampler->count; !status && i--;)
        status = sample_prepare(plan, span_intersect(stretch_times(sampler, i), sampler->times),
                                sampler->stretches[i].rate);
    return status;
}

static double ask_load(struct series *series, struct span times)
{
    double rate = load_allowed_rate();
    copies_wish(series, times, rate);
    return rate;
}

static int sample_evenly_by_load(struct plan *plan)
{
    int status = sample_evenly(plan, ask_load(view_series(plan->view), plan->selection.times));
    if (!status)
        plan->sampler->follows_load = true;
    return status;
}

static int sample_by_load(struct plan *plan)
{
    if (query_wants_percentiles(plan->query))
        return sample_evenly_by_load(plan);
    size_t most = (size_t)plan_likely_blocks(plan) / AUTO_STRETCH_BLOCKS;
    most = most < WINDOWS_PER_SCAN ? WINDOWS_PER_SCAN : most;
    struct window_cuts cuts;
    int status = cut_into_windows(plan, most < MAX_AUTO_STRETCHES ? most : MAX_AUTO_STRETCHES,
                                  MIN_BLOCKS_PER_WINDOW, &cuts);
    if (!status && !(status = sampler_new(plan, cuts.count))) {
        plan->sampler->weighs = plan->sampler->follows_load = true;
        for (size_t i = 0; i < cuts.count; i++)
            add_stretch(plan->sampler, cuts.starts[i], 0);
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

bool sampler_weighs(const struct sampler *sampler)
{
    return sampler && sampler->weighs;
}

bool sampler_follows_load(const struct sampler *sampler)
{
    return sampler && sampler->follows_load;
}

double sampler_rate_now(struct sampler *sampler, int64_t time, struct span *steady)
{
    size_t index = stretch_at(sampler, time);
    *steady = stretch_times(sampler, index);
    return sampler->follows_load ? ask_load(sampler->series, sampler->times)
                                 : sampler->stretches[index].rate;
}

double sampler_rate(struct sampler *sampler, int64_t time, struct span *steady)
{
    size_t index = stretch_at(sampler, time);
    struct rate_stretch *stretch = &sampler->stretches[index];
    double undecided = 0;
    *steady = stretch_times(sampler, index);
    if (sampler->follows_load && stretch->rate == 0)
        atomic_compare_exchange_strong(&stretch->rate, &undecided,
                                       ask_load(sampler->series, sampler->times));
    return stretch->rate;
}

double sampler_lowest_rate(const struct sampler *sampler, struct span times)
{
    double lowest = 1;
    times = span_intersect(times, sampler->times);
    if (span_is_empty(times))
        return lowest;
    for (size_t i = stretch_at(sampler, times.first);
         i < sampler->count && sampler->stretches[i].start <= times.last; i++) {
        double rate = sampler->stretches[i].rate;
        lowest = rate > 0 && rate < lowest ? rate : lowest;
    }
    return lowest;
}

void sampler_explain(const struct sampler *sampler, struct buffer *out)
{
    if (!sampler)
        return;
    double previous = 0;
    buffer_put_text(out, "rates =");
    for (size_t i = 0; i < (sampler->weighs ? sampler->count : 1); i++) {
        double rate = sampler->stretches[i].rate;
        if (rate == 0 || rate == previous ||
            (sampler->weighs && !span_overlaps(stretch_times(sampler, i), sampler->times)))
            continue;
        buffer_printf(out, "%s%.6g%%", previous > 0 ? "," : " ", 100 * rate);
        previous = rate;
    }
    buffer_put_text(out, "\n");
}
