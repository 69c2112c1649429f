/* Turning the log into segments. */
#include "store/series/job.h"
#include "store/series/series_private.h"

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
