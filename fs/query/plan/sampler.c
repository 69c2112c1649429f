#include "fs/query/plan/sampler.h"

#include <stdlib.h>

#include "store/base/load.h"
#include "store/derived.h"

struct sampler *sampler_new(struct series *series, struct span times, size_t most_stretches)
{
    struct sampler *sampler =
        calloc(1, sizeof *sampler + most_stretches * sizeof(struct rate_stretch));
    if (sampler) {
        sampler->series = series;
        sampler->times = times;
    }
    return sampler;
}

void sampler_free(struct sampler *sampler)
{
    free(sampler);
}

void sampler_add_stretch(struct sampler *sampler, int64_t start, double rate)
{
    if (sampler->count && sampler->stretches[sampler->count - 1].start >= start)
        sampler->count--;
    struct rate_stretch *stretch = &sampler->stretches[sampler->count];
    stretch->start = sampler->count++ ? start : INT64_MIN;
    stretch->rate = rate;
}

struct span sampler_stretch_times(const struct sampler *sampler, size_t index)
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

double rate_for_load(struct series *series, struct span times)
{
    double rate = load_allowed_rate();
    if (series)
        copies_request(series, times, rate);
    return rate;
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
    *steady = sampler_stretch_times(sampler, index);
    return sampler->follows_load ? rate_for_load(sampler->series, sampler->times)
                                 : sampler->stretches[index].rate;
}

double sampler_rate(struct sampler *sampler, int64_t time, struct span *steady)
{
    size_t index = stretch_at(sampler, time);
    struct rate_stretch *stretch = &sampler->stretches[index];
    double undecided = 0;
    *steady = sampler_stretch_times(sampler, index);
    if (sampler->follows_load && stretch->rate == 0)
        atomic_compare_exchange_strong(&stretch->rate, &undecided,
                                       rate_for_load(sampler->series, sampler->times));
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
            (sampler->weighs && !span_overlaps(sampler_stretch_times(sampler, i), sampler->times)))
            continue;
        buffer_printf(out, "%s%.6g%%", previous > 0 ? "," : " ", 100 * rate);
        previous = rate;
    }
    buffer_put_text(out, "\n");
}
