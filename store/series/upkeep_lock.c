/* A series' upkeep lock, and requests for upkeep. */
#include <time.h>

#include "store/series/series_private.h"

void series_lock_upkeep(struct series *series)
{
    pthread_mutex_lock(&series->upkeep_lock);
}

int series_lock_upkeep_within(struct series *series, int64_t nanos)
{
    int64_t until = system_now() + nanos;
    struct timespec deadline = {until / NANOS_PER_SECOND, until % NANOS_PER_SECOND};
    return pthread_mutex_timedlock(&series->upkeep_lock, &deadline) ? -EBUSY : 0;
}

int series_try_lock_upkeep(struct series *series, int seconds)
{
    return series_lock_upkeep_within(series, seconds * NANOS_PER_SECOND);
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
