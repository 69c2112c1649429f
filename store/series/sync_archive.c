/* Making every series durable at once. */
#include <stdlib.h>

#include "store/series/series_private.h"

/* For more series than this, one sync of the filesystem is cheaper than one of each file. */
enum { FEW_SERIES = 8 };

struct pending {
    struct series *series;
    struct sync_ticket ticket;
};

static int note_result(struct series *series, int status, int earlier)
{
    if (status)
        series->unsynced = true;
    return earlier ? earlier : status;
}

static int sync_one_by_one(struct archive *archive)
{
    int status = 0;
    for (struct series *series = archive->all_series; series; series = series->next)
        if (atomic_exchange(&series->unsynced, false))
            status = note_result(series, series_sync_lazily(series, 0), status);
    return status;
}

static int sync_together(struct archive *archive, struct pending *list, size_t capacity,
                         struct series *first)
{
    size_t count = 0;
    for (struct series *series = first; series && count < capacity; series = series->next) {
        if (atomic_exchange(&series->unsynced, false)) {
            list[count].series = series;
            series_sync_begin(series, &list[count++].ticket);
        }
    }
    int synced = archive->io->ops->sync_all(archive->io), status = 0;
    for (struct pending *at = list; at < list + count; at++)
        status = note_result(at->series, series_sync_end(at->series, &at->ticket, synced), status);
    return status;
}

int archive_sync_lazily(struct archive *archive)
{
    pthread_mutex_lock(&archive->sync_lock);
    struct series *first = archive->all_series;
    size_t total = 0, unsynced = 0;
    for (struct series *series = first; series; series = series->next, total++)
        unsynced += series->unsynced;
    int status = catalog_sync(&archive->catalog);
    bool is_together = unsynced > FEW_SERIES && archive->io->can_sync_all;
    struct pending *list = is_together ? calloc(total, sizeof *list) : NULL;
    if (!status)
        status = list ? sync_together(archive, list, total, first) : sync_one_by_one(archive);
    free(list);
    pthread_mutex_unlock(&archive->sync_lock);
    return status;
}

int archive_sync_once(struct archive *archive)
{
    int status = archive_sync_lazily(archive);
    for (struct series *series = archive->all_series; series; series = series->next)
        if (series->memory)
            series_mark_synced(series);
    return status;
}

int archive_sync(struct archive *archive)
{
    if (archive_is_read_only(archive))
        return 0;
    int status = archive_sync_once(archive);
    /* What failed to sync, now or earlier, is written anew. */
    int rewrite_status = status ? catalog_sync(&archive->catalog) : 0;
    for (struct series *series = archive->all_series; series; series = series->next) {
        if ((status && series->unsynced) || series->in_doubt || series_sync_has_failed(series)) {
            int result = series_sync(series);
            rewrite_status = rewrite_status ? rewrite_status : result;
        }
    }
    return rewrite_status;
}
