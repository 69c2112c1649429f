/* Giving back the space of rows that were deleted for good, or that have outlived the series'
 * lifetime. Whole segments go first, since that works on a full disk. */
#include "index/course.h"
#include "store/base/failure.h"
#include "store/series/clock_private.h"
#include "store/series/derived_ops.h"
#include "store/series/duplicates.h"
#include "store/series/job.h"
#include "store/upkeep/steps.h"

#define COMPLETED_ROWS_WAIT (3600 * NANOS_PER_SECOND)

static enum undo_age age_of(const struct upkeep *upkeep, const struct clock_verdict *clock,
                            const struct deletion *deletion)
{
    if (!deletion->undoable)
        return UNDO_OPEN;
    bool purged = upkeep->purge && (!deletion->arrivals.count ||
                                    deletion->arrivals.items[0].first < upkeep->first_left_out);
    return purged ? UNDO_OVER : undo_age_of(clock, deletion->when);
}

static int bring_up_to_date(struct deletions *list, size_t index, enum undo_age age, int64_t now)
{
    if (age == UNDO_OPEN)
        return 0;
    struct deletion draft = deletion_redraft(list->items[index]);
    if (age == UNDO_MISDATED) {
        draft.when = now;
    } else {
        draft.undoable = false;
        draft.successors = (struct spans){0};
        draft.restore = (struct properties){0};
    }
    struct deletion *fresh = deletion_new(&draft);
    if (fresh)
        deletions_replace(list, index, fresh);
    return fresh ? 0 : -ENOMEM;
}

int end_undo_step(const struct upkeep *upkeep)
{
    const struct deletions *list = &upkeep->view->manifest->deletions;
    struct clock_verdict clock = archive_judge_clock(series_archive(upkeep->series));
    bool due = false;
    for (size_t i = 0; i < list->count; i++)
        due |= age_of(upkeep, &clock, list->items[i]) != UNDO_OPEN;
    struct manifest *draft;
    int status = due ? series_edit(upkeep->series, &draft) : UPKEEP_IDLE;
    if (status || !due)
        return status;
    struct deletions *drafted = &draft->deletions;
    for (size_t i = 0; !status && i < drafted->count; i++)
        status =
            bring_up_to_date(drafted, i, age_of(upkeep, &clock, drafted->items[i]), clock.latest);
    return upkeep_result(series_commit(upkeep->series, draft, status, true));
}

static int count_covered(const struct view *view, const struct segment *segment,
                         struct deletion *deletion, uint64_t *rows)
{
    struct view *covered;
    struct extent extent = EXTENT_EMPTY;
    int status = view_start(view->host, view->manifest, &covered);
    if (!status && !(status = segments_add(&covered->segments, segment)))
        status = deletions_add(&covered->required, deletion);
    status = view_finish_by_counting(covered, status, &extent);
    *rows = extent.rows;
    return status;
}

/* Chooses every segment whose rows the deletion covers entirely, or else one that it covers in
 * part. Sets *waits if some covered rows must stay for now. */
static int choose_covered(const struct view *view, struct deletion *deletion, struct job *job,
                          bool *waits)
{
    const struct segment *partly_covered = NULL;
    int status = 0;
    for (size_t i = 0; !status && i < view->segments.count; i++) {
        const struct segment *segment = &view->segments.items[i];
        uint64_t rows = 0;
        if (!deletion_may_cover(deletion, &segment->extent) ||
            (partly_covered && deletion->where.count) ||
            (status = count_covered(view, segment, deletion, &rows)) || !rows)
            continue;
        if (job->expires && is_spared(view, segment))
            *waits = true;
        else if (segment->file->io && rows == segment->extent.rows)
            status = job_add(job, segment);
        else if (!partly_covered || !segment->file->io)
            partly_covered = segment;
    }
    if (status || job->inputs.count || !partly_covered)
        return status;
    job->seals = !partly_covered->file->io;
    job->expires &= !job->seals;
    job->compacts = partly_covered->compacted;
    return job->seals ? 0 : job_add(job, partly_covered);
}

/* Rollups know the order of values only if they leave the disk together. Rows with lifetimes of
 * their own cannot do that. */
static bool expires_in_order(const struct policy *policy)
{
    return policy->rollup_count && policy->lifetime_field == NO_FIELD;
}

/* Adds the segments and the unsealed rows that may have expired among the rows of an input. */
static int add_interleaved(const struct view *view, struct span expired, struct job *job)
{
    const struct segments *all = &view->segments;
    int status = 0;
    for (size_t i = 0; !status && i < job->inputs.count; i++) {
        const struct extent input = job->inputs.items[i].extent;
        for (const struct segment *at = all->items; !status && at < all->items + all->count; at++) {
            if (!span_overlaps(span_intersect(input.times, expired), at->extent.times) ||
                !extents_interleave(&input, &at->extent) || is_spared(view, at))
                continue;
            if (!at->file->io)
                job->seals = true;
            else if (!segments_find(&job->inputs, at->file->id))
                status = job_add(job, at);
        }
    }
    return status;
}

/* The spared segments that have expired rows, and those that would have to go with them. */
static int find_waiting(const struct view *view, struct span expired, struct job *waiting)
{
    const struct segments *sealed = &view->manifest->segments;
    int status = 0;
    for (size_t i = 0; !status && i < sealed->count; i++)
        if (span_overlaps(sealed->items[i].extent.times, expired) &&
            is_spared(view, &sealed->items[i]))
            status = job_add(waiting, &sealed->items[i]);
    return status ? status : add_interleaved(view, expired, waiting);
}

/* Seals the unsealed rows, so that they can be added as segments. */
static int take_in_tail(struct series *series, struct span expired, struct job *job)
{
    struct view *sealed;
    int status = series_seal(series);
    if (status || (status = series_view(series, &sealed)))
        return status;
    status = add_interleaved(sealed, expired, job);
    job->seals = false;
    view_release(sealed);
    return status;
}

/* On a full disk, the space comes before the order. */
static int run_job(const struct view *view, struct span expired, struct job *job, int status)
{
    struct series *series = view_series(view);
    if (status || !job->expires || !expires_in_order(view_policy(view)))
        return job_run(series, job, status);
    struct job wider = *job;
    wider.inputs = (struct segments){0};
    if (!(status = segments_add_all(&wider.inputs, &job->inputs)))
        status = add_interleaved(view, expired, &wider);
    bool is_wider = wider.seals || wider.inputs.count > job->inputs.count;
    if (!status && wider.seals)
        status = take_in_tail(series, expired, &wider);
    status = job_run(series, &wider, status);
    if (is_wider && lacks_space(status))
        return job_run(series, job, 0);
    segments_release(&job->inputs);
    return status;
}

/* `spent` is in the order of the manifest. */
static int forget_deletions(struct series *series, const struct deletions *spent)
{
    struct manifest *draft;
    int status = series_edit(series, &draft);
    if (status)
        return status;
    struct deletions kept = {0};
    for (size_t i = 0, next = 0; !status && i < draft->deletions.count; i++) {
        if (next < spent->count && draft->deletions.items[i] == spent->items[next])
            next++;
        else
            status = deletions_add(&kept, draft->deletions.items[i]);
    }
    deletions_release(&draft->deletions);
    draft->deletions = kept;
    return series_commit(series, draft, status, true);
}

/* For a deletion that covers no row. Says that it worked if that made the view's files outdated. */
static int mark_spent(const struct view *view, struct deletion *deletion, struct deletions *spent)
{
    struct view *latest;
    int status = derived_apply_deletion(view, deletion);
    if (status || (status = deletions_add(spent, deletion)) ||
        (status = series_view(view_series(view), &latest)))
        return status;
    bool is_outdated = latest->manifest->generation != view->manifest->generation;
    view_release(latest);
    return is_outdated ? UPKEEP_WORKED : UPKEEP_IDLE;
}

/* A writer that sends each point in parts would otherwise cause a seal or a rewrite with each. */
static bool can_wait(const struct upkeep *upkeep, const struct deletion *deletion)
{
    int64_t age = clock_deletion_time(series_archive(upkeep->series)) - deletion->when;
    return !upkeep->thorough && deletion_is_of_completed_rows(deletion) && age >= 0 &&
           age < COMPLETED_ROWS_WAIT;
}

static bool may_cover_tail(const struct view *view, const struct deletion *deletion)
{
    for (size_t i = view->manifest->segments.count; i < view->segments.count; i++)
        if (deletion_may_cover(deletion, &view->segments.items[i].extent))
            return true;
    return false;
}

int reclaim_step(const struct upkeep *upkeep)
{
    const struct deletions *list = &upkeep->view->manifest->deletions;
    struct deletions spent = {0};
    int outcome = UPKEEP_IDLE;
    for (size_t i = 0; i < list->count; i++) {
        struct deletion *deletion = list->items[i];
        if (deletion->undoable || derived_needs_deletion(upkeep->view, deletion))
            continue;
        bool is_patient = can_wait(upkeep, deletion);
        if (is_patient && may_cover_tail(upkeep->view, deletion))
            continue;
        struct job job = {.expires = deletion->kind == DELETION_EXPIRED};
        bool waits = false;
        int status = choose_covered(upkeep->view, deletion, &job, &waits);
        if (!status && is_patient && job.inputs.count)
            segments_release(&job.inputs);
        else if (status || job.inputs.count || job.seals)
            status = upkeep_result(run_job(upkeep->view, deletion->times, &job, status));
        else if (!waits)
            status = mark_spent(upkeep->view, deletion, &spent);
        outcome = status ? status : outcome;
        /* On a full disk, go on: another deletion may drop whole segments, which needs no space. */
        if (status && !lacks_space(status))
            break;
    }
    if (spent.count && (outcome >= 0 || lacks_space(outcome)))
        outcome = upkeep_result(forget_deletions(upkeep->series, &spent));
    deletions_release(&spent);
    return outcome;
}

int64_t series_lifetime(const struct view *view)
{
    int64_t lifetime;
    if (!view_policy(view)->lifetime.count ||
        __builtin_sub_overflow(view->now, policy_last_expired(view_policy(view), view->now),
                               &lifetime))
        return INT64_MAX;
    return lifetime;
}

int expire_step(const struct upkeep *upkeep)
{
    const struct view *view = upkeep->view;
    if (!view_policy(view)->lifetime.count)
        return UPKEEP_IDLE;
    int64_t last = policy_last_expired(view_policy(view), view->now);
    /* A segment is rewritten without waiting for its last row, once its first is this overdue. */
    uint64_t longest_overdue = (uint64_t)series_lifetime(view) / (upkeep->thorough ? 64 : 4);
    const struct segments *sealed = &view->manifest->segments;
    const struct segment *overdue = NULL;
    struct span expired = {INT64_MIN, last};
    struct job job = {.expires = true}, waiting = {0};
    int status = expires_in_order(view_policy(view)) ? find_waiting(view, expired, &waiting) : 0;
    for (const struct segment *at = sealed->items; !status && at < sealed->items + sealed->count;
         at++) {
        struct span times = at->extent.times;
        if (times.first > last || is_spared(view, at))
            continue;
        /* The wait has an end, since new deletions may keep sparing the next segment. */
        if (segments_find(&waiting.inputs, at->file->id) &&
            (times.last > last || span_width((struct span){times.last, last}) < 2 * UNDO_PERIOD))
            continue;
        if (times.last <= last)
            status = job_add(&job, at);
        else if ((uint64_t)last - (uint64_t)times.first > longest_overdue + NANOS_PER_SECOND)
            overdue = at;
    }
    segments_release(&waiting.inputs);
    if (!status && !job.inputs.count && overdue)
        status = job_add(&job, overdue);
    return status || job.inputs.count ? upkeep_result(run_job(view, expired, &job, status))
                                      : UPKEEP_IDLE;
}
