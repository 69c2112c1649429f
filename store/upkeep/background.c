#include "store/upkeep/background.h"

#include <stdlib.h>

#include "store/base/failure.h"
#include "store/base/heap.h"
#include "store/base/ticker.h"
#include "store/series/series_private.h"
#include "store/upkeep/steps.h"

/* A row must be durable within a second: half for waiting, and half for the disk. */
#define DEFAULT_SYNC_INTERVAL (NANOS_PER_SECOND / 2)
/* Marking each sync of a slow writer would double what reaches the disk. */
#define MARK_INTERVAL (10 * NANOS_PER_SECOND)
#define REST_AFTER (5 * NANOS_PER_SECOND)
#define BUSY_VISIT_INTERVAL (20 * NANOS_PER_SECOND)
#define PURGE_INTERVAL (600 * NANOS_PER_SECOND)
/* Unloaded series still have rows to expire. At most this many a second are loaded to check. */
enum { PATROL_RATE = 20 };

struct background {
    struct scheduler scheduler;
    struct archive *archive;
    struct ticker syncing, upkeep;
    int64_t sync_interval;
    int64_t next_mark;               /* used only by the sync thread */
    int64_t next_purge, next_patrol; /* used only by the upkeep thread */
};

static void wake(struct scheduler *scheduler)
{
    ticker_wake(&((struct background *)scheduler)->upkeep, 0);
}

static int64_t sync_all(void *context)
{
    struct background *background = context;
    int64_t now = monotonic_now();
    bool marks = now >= background->next_mark;
    if (marks)
        background->next_mark = now + MARK_INTERVAL;
    if ((marks ? archive_sync_once : archive_sync_lazily)(background->archive))
        wake(&background->scheduler);
    return now + background->sync_interval;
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

static int64_t visit_all(void *context)
{
    struct background *background = context;
    struct archive *archive = background->archive;
    int64_t now = monotonic_now();
    clock_keep(archive);
    if (now >= background->next_purge) {
        background->next_purge = now + PURGE_INTERVAL;
        archive_list_all_series(archive);
        archive_purge(archive, false);
    }
    unsigned patrols_left = now >= background->next_patrol ? PATROL_RATE : 0;
    if (patrols_left)
        background->next_patrol = now + NANOS_PER_SECOND;
    bool more = false;
    for (struct series *series = archive->all_series; series && !archive->upkeep_is_stopping;
         series = series->next)
        more |= visit(series, &patrols_left);
    archive_unload_idle(archive);
    heap_relax();
    return more ? now : monotonic_now() + NANOS_PER_SECOND;
}

/* The sync thread stops first, since it may wake the upkeep thread. */
static void stop(struct scheduler *scheduler)
{
    struct background *background = (struct background *)scheduler;
    ticker_stop(&background->syncing);
    ticker_stop(&background->upkeep);
    free(background);
}

int background_start(struct archive *archive)
{
    struct background *background = malloc(sizeof *background);
    if (!background)
        return -ENOMEM;
    int64_t now = monotonic_now(), interval = archive->options.sync_interval;
    *background = (struct background){.scheduler = {wake, stop},
                                      .archive = archive,
                                      .sync_interval = interval ? interval : DEFAULT_SYNC_INTERVAL,
                                      .next_purge = now + REST_AFTER,
                                      .next_patrol = now + REST_AFTER};
    /* Both threads stay asleep until archive->scheduler is set. */
    int status = ticker_start(&background->upkeep, visit_all, background, TICK_NEVER);
    if (!status && (status = ticker_start(&background->syncing, sync_all, background, TICK_NEVER)))
        ticker_stop(&background->upkeep);
    if (status) {
        free(background);
        return status;
    }
    archive->scheduler = &background->scheduler;
    ticker_wake(&background->upkeep, now + NANOS_PER_SECOND);
    ticker_wake(&background->syncing, now + background->sync_interval);
    return 0;
}
