/* A series' upkeep lock, and requests for upkeep. */
#include <time.h>

#include "store/series/series_private.h"

void series_lock_upkeep(struct series *series)
{
    pthread_mutex_lock(&series->upkeep_lock);
}

int series_try_lock_upkeep(struct series *series, int seconds)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += seconds;
    return pthread_mutex_timedlock(&series->upkeep_lock, &deadline) ? -EBUSY : 0;
}

void series_unlock_upkeep(struct series *series)
{
    pthread_mutex_unlock(&series->upkeep_lock);
}

void series_want_upkeep(struct series *series)
{
    struct scheduler *scheduler = series->archive->scheduler;
    series->wants_upkeep = true;
    if (scheduler)
        scheduler->wake(scheduler);
}

bool series_upkeep_is_stopping(const struct series *series)
{
    return series->archive->upkeep_is_stopping;
}
