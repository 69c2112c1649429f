/* Keeping the memory of all loaded series within a bound, however many there are. */
#include <stdlib.h>

#include "store/base/failure.h"
#include "store/series/series_private.h"

#define MOST_MEMORY ((uint64_t)160 << 20)
#define MEMORY_AFTER_UNLOADING ((uint64_t)112 << 20)
/* Open results may keep every series loaded. Then retrying at each call would only waste time. */
#define PAUSE_AFTER_FAILING (NANOS_PER_SECOND / 10)

/* A shorter tail takes little more memory than its segment's head would. */
#define SHORT_TAIL_BYTES 4096

/* With a view's copy and their spare room, tails take about four times this. */
uint64_t many_tails_limit = (uint64_t)64 << 20;

struct candidate {
    int64_t last_used;
    struct series *series;
};

static int compare_use(const void *a, const void *b)
{
    const struct candidate *left = a, *right = b;
    return (left->last_used > right->last_used) - (left->last_used < right->last_used);
}

static void seal_and_unload(struct archive *archive, struct series *series)
{
    if (!archive_is_read_only(archive) && !series->removed && series_is_worth_sealing(series) &&
        !pthread_mutex_trylock(&series->upkeep_lock)) {
        series_seal(series);
        pthread_mutex_unlock(&series->upkeep_lock);
    }
    series_unload(series);
}

static void unload_oldest(struct archive *archive)
{
    struct series *first = archive->all_series;
    size_t total = 0, count = 0;
    for (const struct series *series = first; series; series = series->next)
        total++;
    struct candidate *loaded = calloc(total + 1, sizeof *loaded);
    if (!loaded)
        return;
    for (struct series *series = first; series; series = series->next)
        if (series->memory)
            loaded[count++] = (struct candidate){series->last_used, series};
    qsort(loaded, count, sizeof *loaded, compare_use);
    /* Sync first, since only a series with durable logs can be unloaded. */
    if (!archive_is_read_only(archive))
        archive_sync_once(archive);
    for (size_t i = 0; i < count && archive->memory > MEMORY_AFTER_UNLOADING; i++)
        seal_and_unload(archive, loaded[i].series);
    free(loaded);
}

static bool holds_too_much(const struct archive *archive)
{
    return archive->memory > MOST_MEMORY && monotonic_now() >= archive->next_unload;
}

void archive_unload_idle(struct archive *archive)
{
    if (!holds_too_much(archive))
        return;
    pthread_mutex_lock(&archive->unload_lock);
    if (holds_too_much(archive)) {
        unload_oldest(archive);
        if (archive->memory > MOST_MEMORY)
            archive->next_unload = monotonic_now() + PAUSE_AFTER_FAILING;
    }
    pthread_mutex_unlock(&archive->unload_lock);
}

int archive_view_among_many(struct archive *archive, uint64_t id, _Atomic uint64_t *held,
                            struct view **out)
{
    struct series *series;
    int status = archive_find_series(archive, id, &series);
    if (status || (status = series_lock(series)))
        return status;
    uint64_t bytes = tail_bytes(&series->state.tail);
    series_unlock(series);
    bool is_over = atomic_fetch_add(held, bytes) > many_tails_limit;
    /* If it cannot be sealed now, its rows are shown as they are. */
    if (is_over && bytes > SHORT_TAIL_BYTES && !archive_is_read_only(archive) &&
        !pthread_mutex_trylock(&series->upkeep_lock)) {
        if ((status = series_seal(series)))
            failure_text(status);
        pthread_mutex_unlock(&series->upkeep_lock);
    }
    return series_view(series, out);
}
