/* When the log becomes segments. */
#include "store/upkeep/upkeep.h"

/* A steady writer never rests, so a block's worth of its rows is sealed after this long. */
#define LONGEST_WAIT (60 * NANOS_PER_SECOND)

bool series_is_worth_sealing(struct series *series)
{
    pthread_mutex_lock(&series->lock);
    bool worth = tail_rows(&series->state.tail) >= WORTH_SEALING_ROWS;
    series_unlock(series);
    return worth;
}

int series_seal(struct series *series)
{
    pthread_mutex_lock(&series->lock);
    /* A seal that failed is finished first, without the rows that came after it. */
    bool unfinished = series->state.sealing_logs > 0;
    series_unlock(series);
    int status = unfinished ? job_run(series, &(struct job){.seals = true}, 0) : 0;
    return job_run(series, &(struct job){.seals = true}, status);
}

int series_seal_now(struct series *series)
{
    pthread_mutex_lock(&series->upkeep_lock);
    int status = series_seal(series);
    pthread_mutex_unlock(&series->upkeep_lock);
    return status;
}

static bool is_due(const struct upkeep *upkeep)
{
    const struct loaded *state = &upkeep->series->state;
    uint64_t rows = tail_rows(&state->tail);
    if (state->sealing_logs || series_backlog(upkeep->series) >= SEAL_BYTES)
        return true;
    if (!rows)
        return false;
    int64_t age = archive_now(upkeep->series->archive) - state->first_unsealed_at;
    /* Only sealed rows can expire from the disk. With parts, each update seals. */
    if (age >= series_lifetime(upkeep->view) / 8)
        return true;
    if (view_policy(upkeep->view)->lifetime_field != NO_FIELD)
        return !state->manifest->partitions.period && (age >= LONGEST_WAIT || upkeep->at_rest);
    return (upkeep->at_rest && rows >= WORTH_SEALING_ROWS) ||
           (age >= LONGEST_WAIT && rows >= BLOCK_ROWS);
}

int seal_step(const struct upkeep *upkeep)
{
    int status = series_lock(upkeep->series);
    if (status)
        return status;
    bool due = is_due(upkeep);
    series_unlock(upkeep->series);
    return due ? upkeep_result(series_seal(upkeep->series)) : UPKEEP_IDLE;
}
