#include "store/series/inspect.h"

#include "store/series/series_private.h"

struct io *archive_io(const struct archive *archive)
{
    return archive->io;
}

struct catalog *archive_catalog(struct archive *archive)
{
    return &archive->catalog;
}

struct series *archive_first_series(const struct archive *archive)
{
    return archive->all_series;
}

struct series *series_next(const struct series *series)
{
    return series->next;
}

void archive_pause_undo(struct archive *archive)
{
    pthread_mutex_lock(&archive->undo_lock);
}

void archive_resume_undo(struct archive *archive)
{
    pthread_mutex_unlock(&archive->undo_lock);
}

const struct manifest *series_pause(struct series *series)
{
    pthread_mutex_lock(&series->commit_lock);
    pthread_mutex_lock(&series->lock);
    return series->state.manifest;
}

void series_resume(struct series *series)
{
    series_unlock(series);
    pthread_mutex_unlock(&series->commit_lock);
}

bool series_is_in_use(struct series *series, int64_t nanos)
{
    pthread_mutex_lock(&series->lock);
    bool is_in_use =
        series->watches || (series->state.manifest && monotonic_now() - series->last_used < nanos);
    series_unlock(series);
    return is_in_use;
}

int series_try_loading(struct series *series)
{
    int status = series_lock(series);
    if (!status)
        series_unlock(series);
    return status;
}

int series_visit_logs(struct series *series, log_visitor *visit, void *context)
{
    int status = series_lock(series);
    if (status)
        return status;
    const struct loaded *state = &series->state;
    for (size_t i = 0; !status && i < state->log_count; i++)
        status = visit(context, &state->logs[i], state->manifest->first_log + i);
    series_unlock(series);
    return status;
}
