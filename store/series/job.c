#include "store/series/job.h"

#include "store/base/failure.h"
#include "store/series/partition_plan.h"
#include "store/series/rewrite.h"
#include "store/series/undo_private.h"

struct outcome {
    struct segments segments;
    struct derived_files history; /* what derived data keeps of the expired rows */
    size_t sealed_logs;
    uint64_t expired;
    struct span reclaimed;
    struct partition_clock clock;
};

int job_add(struct job *job, const struct segment *segment)
{
    if (segment->part >= PART_FIRST_PAIR)
        job->insertion_slot = part_insertion_slot(segment->part) + 1;
    return segments_add(&job->inputs, segment);
}

static int freeze_receipts(struct loaded *state)
{
    struct buffer bytes = {0};
    receipts_encode(&state->receipts, &bytes);
    int status = buffer_status(&bytes);
    buffer_release(status ? &bytes : &state->sealing_receipts);
    if (!status)
        state->sealing_receipts = bytes;
    return status;
}

/* Starts a seal of the logs so far, and adds their rows to the inputs. Later rows go to a new
 * log. */
static int take_tail(struct series *series, struct job *job, size_t *logs)
{
    int status = series_lock(series);
    if (status)
        return status;
    struct loaded *state = &series->state;
    /* A retry seals the same logs as the failed seal, so that retries do not pile up new logs. But
     * a poisoned newest log blocks every commit, so it has to be sealed too. */
    bool afresh = !state->sealing_logs || state->logs[state->log_count - 1].poisoned;
    if (state->lost.count) {
        status = fail_damaged(state->lost.items[0].file->path, "it has lost rows");
    } else if (afresh && !(status = tail_freeze(&state->tail, series_describer(series))) &&
               !(status = freeze_receipts(state))) {
        state->sealing_logs = state->log_count;
        state->sealing_blocks = state->tail.frozen.count;
        series_changed(series, false);
    }
    if (!status && (state->held_count || state->waiting.count))
        status = series_start_log(series);
    for (size_t i = 0; !status && i < state->sealing_blocks; i++)
        status = segments_add(&job->inputs, &state->tail.frozen.items[i]);
    *logs = state->sealing_logs;
    series_unlock(series);
    return status;
}

static int count_expired(const struct view *view, const struct job *job, struct outcome *outcome)
{
    struct view *before;
    struct extent extent;
    int status = view_start_narrow(view, &job->inputs, HIDE_FINAL, &before);
    if ((status = view_finish_by_counting(before, status, &extent)))
        return status;
    outcome->expired = extent.rows;
    for (size_t i = 0; i < outcome->segments.count; i++)
        outcome->expired -= outcome->segments.items[i].extent.rows;
    for (size_t i = 0; outcome->expired && i < view->hidden.count; i++) {
        const struct deletion *deletion = view->hidden.items[i];
        if (deletion->kind == DELETION_EXPIRED && span_overlaps(deletion->times, extent.times))
            outcome->reclaimed =
                span_join(outcome->reclaimed, span_intersect(deletion->times, extent.times));
    }
    return status;
}

static int write_outputs(struct view *view, const struct job *job, struct outcome *outcome)
{
    bool expires = job->expires;
    for (size_t i = 0; i < job->inputs.count; i++)
        expires &= !is_spared(view, &job->inputs.items[i]);
    struct view *inputs;
    int status = expires ? derived_before_expiry(view, &job->inputs) : 0;
    if (status ||
        (status = view_narrow(view, &job->inputs, expires ? HIDE_EXPIRED : HIDE_FINAL, &inputs)))
        return status;
    struct partition_plan plan;
    struct rewrite_options options = {.effort = job->compacts ? CODEC_BEST : CODEC_SMALL,
                                      .may_stop = !job->seals};
    status = plan_partitions(inputs, &outcome->clock, &plan);
    if (!status) {
        unsigned slot =
            job->insertion_slot ? job->insertion_slot - 1 : outcome->clock.insertion_slot;
        options.partitions = &plan;
        options.insertion_slot = slot % plan.insertion_slots;
    }
    if (!status || status == -ENODATA)
        status = rewrite_rows(inputs, &options, &outcome->segments);
    view_release(inputs);
    if (status || !expires ||
        (status = derived_keep_expired(view, &job->inputs, &outcome->history)))
        return status;
    return count_expired(view, job, outcome);
}

static int commit_outcome(struct series *series, const struct job *job,
                          const struct outcome *outcome)
{
    struct manifest *draft;
    int status = series_edit(series, &draft);
    if (status)
        return status;
    /* Give up if a deletion made during the job spares an input: once its rows are merged into
     * history, the deletion could not be applied to them. */
    for (size_t i = 0; outcome->history.count && i < job->inputs.count; i++) {
        if (undo_spares(series, draft, &job->inputs.items[i])) {
            series_commit(series, draft, -EAGAIN, false);
            return 0;
        }
    }
    for (size_t i = 0; i < job->inputs.count; i++)
        if (job->inputs.items[i].file->io)
            manifest_remove_segment(draft, job->inputs.items[i].file->id);
    draft->first_log += outcome->sealed_logs;
    draft->expired += outcome->expired;
    draft->reclaimed = span_join(draft->reclaimed, outcome->reclaimed);
    draft->partitions = outcome->clock;
    /* Only a job changes these, and the series stays loaded during one. */
    const struct buffer *receipts = &series->state.sealing_receipts;
    if (outcome->sealed_logs)
        status = manifest_set_receipts(draft, (struct slice){receipts->data, receipts->size});
    if (!status && !(status = segments_add_all(&draft->segments, &outcome->segments)))
        status = derived_files_adopt(&outcome->history, 0, draft);
    return series_commit(series, draft, status, true);
}

int job_run(struct series *series, struct job *job, int status)
{
    assert_locked(&series->upkeep_lock);
    struct outcome outcome = {.reclaimed = SPAN_EMPTY};
    struct view *view = NULL;
    if (!status && job->seals)
        status = take_tail(series, job, &outcome.sealed_logs);
    bool has_work = job->inputs.count || outcome.sealed_logs;
    if (!status && has_work && !(status = series_view(series, &view))) {
        outcome.clock = view->manifest->partitions;
        /* Make the first log durable before the first segment. After a crash, a segment with
         * neither a manifest nor that log would look like damage. */
        if (!view->manifest->generation)
            status = series_sync_files(series, UINT64_MAX);
        if (!status && !(status = write_outputs(view, job, &outcome)))
            status = commit_outcome(series, job, &outcome);
    }
    view_release(view);
    segments_release(&outcome.segments);
    derived_files_release(&outcome.history);
    segments_release(&job->inputs);
    return status;
}
