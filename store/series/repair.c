/* Repairing damaged logs, and reading logs whose manifest is lost. */
#include "store/series/series_private.h"

/* Marks the lost times as stale, since rollups and models may include the lost rows. */
static int forget_lost_rows(struct series *series)
{
    struct manifest *draft;
    int status = series_edit(series, &draft);
    if (status)
        return status;
    pthread_mutex_lock(&series->lock);
    for (size_t i = 0; i < series->state.lost.count; i++)
        manifest_mark_stale(draft, series->state.lost.items[i].extent.times);
    series_unlock(series);
    return series_commit(series, draft, 0, false);
}

/* Every readable row of the logs is in memory, so a seal replaces the damaged files. */
int series_repair_logs(struct series *series, bool *lost_rows)
{
    int status = series_lock(series);
    if (status)
        return status;
    struct loaded *state = &series->state;
    for (size_t i = 0; !status && i < state->log_count; i++)
        status = set_aside(series->archive->io, state->logs[i].path);
    *lost_rows = state->lost.count > 0;
    bool marks_stale = *lost_rows && state->manifest->derived_count;
    series_unlock(series);
    if (status || (marks_stale && (status = forget_lost_rows(series))))
        return status;
    pthread_mutex_lock(&series->lock);
    segments_release(&state->lost);
    series_changed(series, true);
    series_unlock(series);
    return series_seal(series);
}

static int replay_alone(struct series *series, uint64_t first_log)
{
    struct loaded *state = &series->state;
    int status = manifest_draft(NULL, &state->manifest);
    if (status || (status = config_draft(NULL, &state->manifest->config)) ||
        (status = config_settle(state->manifest->config, series->archive->options.rules)))
        return status;
    state->manifest->first_log = first_log;
    return series_replay(series);
}

int series_read_logs_alone(struct series *series, uint64_t first_log, struct manifest **out,
                           int64_t *first_arrival)
{
    const struct loaded *state = &series->state;
    assert(!state->manifest);
    int status = replay_alone(series, first_log);
    if (!status) {
        const struct tail *tail = &state->tail;
        *first_arrival = tail->open.rows ? tail->open.arrivals[0] : INT64_MAX;
        if (tail->frozen.count)
            *first_arrival = tail->frozen.items[0].extent.arrivals.first;
        *out = manifest_retain(state->manifest);
        (*out)->next_arrival = state->next_arrival;
        (*out)->replaced = state->replaced;
    }
    series_drop_state(series);
    return status;
}
