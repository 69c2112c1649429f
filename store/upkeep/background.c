/* The two threads that work unasked. Syncing has its own, so that no merge can delay it. */
#include <stdlib.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/upkeep/upkeep.h"

/* Half the second that a row may take to become durable; the disk gets the rest. */
#define SYNC_INTERVAL (NANOS_PER_SECOND / 2)
#define REST_AFTER (5 * NANOS_PER_SECOND)
#define BUSY_VISIT_INTERVAL (20 * NANOS_PER_SECOND)
#define PURGE_INTERVAL (600 * NANOS_PER_SECOND)
/* Series that nobody uses still have rows to expire. This many are loaded for it in a second. */
enum { PATROL_RATE = 20 };

struct background {
    pthread_mutex_t lock;
    pthread_cond_t woken, stopped;
    bool has_work;
    atomic_bool stopping;
    pthread_t threads[2];
    size_t thread_count;
};

/* False once the archive is closing. */
static bool pause_for(struct background *background, int64_t nanos, bool until_work)
{
    int64_t end = monotonic_now() + nanos;
    pthread_cond_t *signal = until_work ? &background->woken : &background->stopped;
    pthread_mutex_lock(&background->lock);
    while (!background->stopping && !(until_work && background->has_work) &&
           cond_wait_until(signal, &background->lock, end))
        continue;
    if (until_work)
        background->has_work = false;
    pthread_mutex_unlock(&background->lock);
    return !background->stopping;
}

static void *keep_syncing(void *context)
{
    struct archive *archive = context;
    int64_t next = monotonic_now() + SYNC_INTERVAL;
    while (pause_for(archive->background, next - monotonic_now(), false)) {
        next = monotonic_now() + SYNC_INTERVAL;
        if (archive_sync_once(archive))
            background_wake(archive);
    }
    return NULL;
}

static bool has_new_rows_to_see(const struct series *series, int64_t now)
{
    int64_t append = series->last_append, upkeep = series->last_upkeep;
    bool came_to_rest = now - append >= REST_AFTER;
    return append && upkeep - append < REST_AFTER &&
           (came_to_rest || now - upkeep >= BUSY_VISIT_INTERVAL);
}

/* Returns whether the series may have more work at once. */
static bool visit(struct series *series, unsigned *patrols_left)
{
    int64_t now = monotonic_now(), last_used = series->last_used;
    bool wanted = atomic_exchange(&series->wants_upkeep, false) || has_new_rows_to_see(series, now);
    bool patrol = !series->memory;
    if (!series->decided || (!wanted && (now < series->next_upkeep || (patrol && !*patrols_left))))
        return false;
    if (patrol && !wanted)
        --*patrols_left;
    series->last_upkeep = now;
    struct upkeep upkeep = {series, .at_rest = now - series->last_append >= REST_AFTER};
    int status = upkeep_once(&upkeep);
    if (status < 0 && status != -EINTR)
        series_note(series, "%s", failure_text(status));
    if (!status && patrol)
        series_unload(series);
    series->last_used = last_used;
    return status == UPKEEP_WORKED;
}

static void *keep_up(void *context)
{
    struct archive *archive = context;
    int64_t next_purge = monotonic_now() + REST_AFTER, next_patrol = next_purge;
    bool more = false;
    while (pause_for(archive->background, more ? 0 : NANOS_PER_SECOND, true)) {
        int64_t now = monotonic_now();
        if (now >= next_purge) {
            next_purge = now + PURGE_INTERVAL;
            archive_list_all_series(archive);
            archive_purge(archive, false);
        }
        unsigned patrols_left = now >= next_patrol ? PATROL_RATE : 0;
        if (patrols_left)
            next_patrol = now + NANOS_PER_SECOND;
        more = false;
        for (struct series *series = archive->all_series; series && !archive->background->stopping;
             series = series->next)
            more |= visit(series, &patrols_left);
        archive_relieve_memory(archive);
    }
    return NULL;
}

int background_start(struct archive *archive)
{
    struct background *background = archive->background = calloc(1, sizeof *background);
    if (!background)
        return -ENOMEM;
    pthread_mutex_init(&background->lock, NULL);
    cond_init_monotonic(&background->woken);
    cond_init_monotonic(&background->stopped);
    void *(*const work[])(void *) = {keep_syncing, keep_up};
    int status = 0;
    for (size_t i = 0; !status && i < COUNT_OF(work); i++) {
        status = thread_start(&background->threads[i], work[i], archive);
        background->thread_count += !status;
    }
    if (status)
        background_stop(archive);
    return status ? fail(-status, "cannot start a thread") : 0;
}

void background_wake(struct archive *archive)
{
    struct background *background = archive->background;
    if (!background)
        return;
    pthread_mutex_lock(&background->lock);
    background->has_work = true;
    pthread_cond_signal(&background->woken);
    pthread_mutex_unlock(&background->lock);
}

bool background_is_stopping(const struct archive *archive)
{
    return archive->background && archive->background->stopping;
}

void background_stop(struct archive *archive)
{
    struct background *background = archive->background;
    if (!background)
        return;
    pthread_mutex_lock(&background->lock);
    background->stopping = true;
    pthread_cond_signal(&background->woken);
    pthread_cond_signal(&background->stopped);
    pthread_mutex_unlock(&background->lock);
    for (size_t i = 0; i < background->thread_count; i++)
        pthread_join(background->threads[i], NULL);
    pthread_mutex_destroy(&background->lock);
    pthread_cond_destroy(&background->woken);
    pthread_cond_destroy(&background->stopped);
    free(background);
    archive->background = NULL;
}
