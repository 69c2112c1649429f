/* Which segments must keep their expired rows for now. */
#include "store/series/job.h"
#include "store/series/undo_private.h"

/* Whether undoing this replacement would delete rows of the segment, as the replacing rows. */
static bool undo_may_delete(const struct deletion *deletion, const struct segment *segment)
{
    return span_overlaps(deletion->times, segment->extent.times) &&
           spans_judge(&deletion->successors, segment->extent.arrivals) != VERDICT_NONE;
}

bool undo_spares(const struct series *series, const struct manifest *manifest,
                 const struct segment *segment)
{
    bool outlived = derived_outlives_rows(series, &manifest->config->policy);
    for (size_t i = 0; i < manifest->deletions.count; i++) {
        const struct deletion *deletion = manifest->deletions.items[i];
        if (is_shortening(deletion)
                ? spans_judge(&deletion->arrivals, segment->extent.arrivals) != VERDICT_NONE
                : deletion->undoable && outlived &&
                      (deletion_may_cover(deletion, &segment->extent) ||
                       undo_may_delete(deletion, segment)))
            return true;
    }
    return false;
}

/* Rows from after the leap have lived their time, whether or not the clock is right. */
static bool doubt_spares(const struct view *view, const struct segment *segment)
{
    const struct policy *policy = view_policy(view);
    const struct extent *extent = &segment->extent;
    struct clock_verdict clock = archive_judge_clock(view_series(view)->archive);
    if (clock.trusted >= view->now || extent->times.first >= clock.landed)
        return false;
    if (policy->lifetime.count &&
        span_overlaps(extent->times, (struct span){policy_last_expired(policy, clock.trusted) + 1,
                                                   policy_last_expired(policy, view->now)}))
        return true;
    return policy->lifetime_field != NO_FIELD &&
           (segment->expiry_rule != expiry_rule(policy->lifetime_field, policy->zone) ||
            span_overlaps(extent->expiries, (struct span){clock.trusted + 1, view->now}));
}

bool is_spared(const struct view *view, const struct segment *segment)
{
    return undo_spares(view_series(view), view->manifest, segment) || doubt_spares(view, segment);
}
