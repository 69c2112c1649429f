#include "store/series/partition_plan.h"

#include <stdlib.h>

#include "index/basics.h"
#include "store/read/scan.h"
#include "store/segment/layout.h"
#include "store/series/edit.h"

/* The median lifetime of about a block of unexpired rows. *count is how many were sampled. */
static int find_median_lifetime(struct view *view, int64_t *median, size_t *count)
{
    struct selection selection = selection_all();
    selection.fields = &view_policy(view)->lifetime_field;
    selection.field_count = 1;
    int64_t *lifetimes = calloc((size_t)2 * BLOCK_ROWS, sizeof *lifetimes);
    struct scan *scan = NULL;
    struct scan_step step;
    int status = lifetimes ? scan_open(view, &selection, &(struct scan_options){.unordered = true},
                                       NULL, &scan)
                           : -ENOMEM;
    while (status >= 0 && *count < BLOCK_ROWS && (status = scan_next(scan, &step)) > 0) {
        const int64_t *expiries = lifetimes + *count;
        block_expiries(view_describer(view), step.rows, *selection.fields, lifetimes + *count);
        for (size_t row = 0; row < step.rows->rows; row++) {
            int64_t born = step.rows->times[row] > view->now ? view->now : step.rows->times[row];
            if (expiries[row] > view->now && expiries[row] < INT64_MAX &&
                !__builtin_sub_overflow(expiries[row], born, &lifetimes[*count]))
                ++*count;
        }
    }
    scan_close(scan);
    if (status >= 0 && *count) {
        qsort(lifetimes, *count, sizeof *lifetimes, compare_int64);
        *median = lifetimes[*count / 2];
    }
    free(lifetimes);
    return status < 0 ? status : 0;
}

static int keep_unsealed(const struct view *inputs, struct view **out)
{
    struct segments unsealed = {0};
    int status = 0;
    for (size_t i = 0; !status && i < inputs->segments.count; i++)
        if (!inputs->segments.items[i].file->io)
            status = segments_add(&unsealed, &inputs->segments.items[i]);
    if (!status)
        status = view_narrow(inputs, &unsealed, HIDE_FINAL, out);
    segments_release(&unsealed);
    return status;
}

/* Once there is a period, samples only unsealed rows: stored ones are biased to long lifetimes. */
static int settle_period(struct view *inputs, struct partition_clock *clock)
{
    struct view *sample = view_retain(inputs);
    int status = 0;
    if (clock->period) {
        view_release(sample);
        if ((status = keep_unsealed(inputs, &sample)))
            return status;
    }
    int64_t median = 0;
    size_t count = 0;
    status = find_median_lifetime(sample, &median, &count);
    view_release(sample);
    if (!status && (!clock->period || count >= WORTH_SEALING_ROWS / 16))
        clock->period =
            partition_period_for(count ? median : 480 * NANOS_PER_SECOND, clock->period);
    return status;
}

static int64_t planned_bound(const struct view *view)
{
    const struct policy *policy = view_policy(view);
    return time_add(policy->zone, 0, policy->lifetime_bound);
}

struct partition_plan partition_plan_for(const struct view *view, int64_t period)
{
    const struct policy *policy = view_policy(view);
    /* Without a configured bound the period is only an estimate, so plan twice as far ahead. */
    int64_t periods = policy->lifetime_bound.count ? PARTITION_PERIODS + 1 : 2 * PARTITION_PERIODS;
    int64_t bound;
    if (__builtin_mul_overflow(period, periods, &bound))
        bound = INT64_MAX;
    return (struct partition_plan){
        policy_insertion_slots(policy), policy_expiry_slots(policy), period,
        time_add(NULL, view->now, (struct duration){bound, DURATION_NANOS})};
}

int plan_partitions(struct view *inputs, struct partition_clock *clock, struct partition_plan *out)
{
    const struct policy *policy = view_policy(inputs);
    if (policy->lifetime_field == NO_FIELD) {
        *clock = (struct partition_clock){0};
        return -ENODATA;
    }
    bool first = !clock->period;
    int status = 0;
    if (policy->lifetime_bound.count)
        clock->period = partition_period_for(planned_bound(inputs) / 2, 0);
    else if ((status = settle_period(inputs, clock)))
        return status;
    if (first)
        clock->last_update = partition_update_time(clock->period, inputs->now);
    *out = partition_plan_for(inputs, clock->period);
    return 0;
}
