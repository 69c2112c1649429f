/* Making a series' journals durable.
 *
 * After a failed sync the kernel may have dropped the pages and called them clean, so a second sync
 * proves nothing. The journal is marked as poisoned, and its contents are written anew. */
#include <string.h>

#include "store/base/failure.h"
#include "store/series/series_private.h"

void series_sync_begin(struct series *series, struct sync_ticket *ticket)
{
    pthread_mutex_lock(&series->lock);
    const struct loaded *state = &series->state;
    *ticket = (struct sync_ticket){.rejected_salt = series->rejected.journal.salt,
                                   .rejected_size = series->rejected.journal.size,
                                   .names_made = series->names_made,
                                   .files = series_files_made(series)};
    if (state->log_count) {
        ticket->log = state->manifest->first_log + state->log_count - 1;
        ticket->log_size = state->logs[state->log_count - 1].size;
    }
    series_unlock(series);
}

/* Needs `lock`. NULL if that log has been sealed, or is not made yet. */
static struct journal *find_log(struct loaded *state, uint64_t serial)
{
    uint64_t index = state->manifest ? serial - state->manifest->first_log : UINT64_MAX;
    return index < state->log_count ? &state->logs[index] : NULL;
}

static bool has_poisoned_log(const struct loaded *state)
{
    for (size_t i = 0; i < state->log_count; i++)
        if (state->logs[i].poisoned)
            return true;
    return false;
}

static bool series_is_poisoned(const struct series *series)
{
    return has_poisoned_log(&series->state) || series->rejected.journal.poisoned;
}

static int first_failure(int status, int next)
{
    return status ? status : next;
}

static int finish_sync(struct series *series, const struct sync_ticket *ticket, uint64_t first_log,
                       int status)
{
    pthread_mutex_lock(&series->lock);
    struct loaded *state = &series->state;
    int result = status;
    for (size_t i = 0; i < state->log_count; i++) {
        uint64_t serial = state->manifest->first_log + i;
        struct journal *log = &state->logs[i];
        if (serial < first_log || serial > ticket->log)
            continue;
        uint64_t size = serial == ticket->log ? ticket->log_size : log->size;
        result = first_failure(result, journal_synced_lazily(log, size, status));
    }
    struct journal *rejected = &series->rejected.journal;
    if (rejected->io && rejected->salt == ticket->rejected_salt)
        journal_synced_lazily(rejected, ticket->rejected_size, status);
    if (!status && ticket->names_made > series->names_synced) {
        series->names_synced = ticket->names_made;
        series->directory_synced = series->has_directory;
    }
    if (!status)
        series_make_files_known(series, ticket->files);
    if (series_is_poisoned(series))
        series->wants_upkeep = true;
    series_unlock(series);
    return result;
}

int series_sync_end(struct series *series, const struct sync_ticket *ticket, int status)
{
    pthread_mutex_lock(&series->sync_lock);
    status = finish_sync(series, ticket, 0, status);
    pthread_mutex_unlock(&series->sync_lock);
    return status;
}

/* Needs `lock`, and releases it during the sync. */
static int sync_unlocked(struct series *series, const char *path)
{
    char copy[IO_PATH_MAX];
    strncpy(copy, path, sizeof copy - 1);
    copy[sizeof copy - 1] = '\0';
    series_unlock(series);
    int status = series->archive->io->ops->sync(series->archive->io, copy);
    pthread_mutex_lock(&series->lock);
    return status;
}

static int sync_journal(struct series *series, struct journal *journal, bool makes_room)
{
    if (!journal || journal->size == journal->durable || journal->poisoned)
        return 0;
    if (makes_room)
        journal_make_room(journal);
    return sync_unlocked(series, journal->path);
}

static int sync_each(struct series *series, const struct sync_ticket *ticket, uint64_t first_log)
{
    pthread_mutex_lock(&series->lock);
    if (series->state.manifest && first_log < series->state.manifest->first_log)
        first_log = series->state.manifest->first_log;
    int status = 0;
    for (uint64_t serial = first_log; !status && serial <= ticket->log; serial++)
        status = sync_journal(series, find_log(&series->state, serial), serial == ticket->log);
    if (!status)
        status = sync_journal(series, &series->rejected.journal, false);
    if (!status && ticket->names_made > series->names_synced && series->has_directory) {
        char path[IO_PATH_MAX];
        series_path(path, series->id, NULL);
        status = sync_unlocked(series, path);
        if (!status && !series->directory_synced)
            status = sync_unlocked(series, SERIES_DIRECTORY);
    }
    series_unlock(series);
    return status;
}

int series_sync_lazily(struct series *series, uint64_t first_log)
{
    int status = catalog_sync(&series->archive->catalog);
    if (status)
        return status;
    pthread_mutex_lock(&series->sync_lock);
    struct sync_ticket ticket;
    series_sync_begin(series, &ticket);
    status = finish_sync(series, &ticket, first_log, sync_each(series, &ticket, first_log));
    pthread_mutex_unlock(&series->sync_lock);
    return status;
}

void series_mark_synced(struct series *series)
{
    pthread_mutex_lock(&series->lock);
    for (size_t i = 0; i < series->state.log_count; i++)
        journal_mark(&series->state.logs[i]);
    journal_mark(&series->rejected.journal);
    series_unlock(series);
}

int series_sync_files(struct series *series, uint64_t first_log)
{
    int status = series_sync_lazily(series, first_log);
    series_mark_synced(series);
    return status;
}

int series_rewrite_unsynced(struct series *series)
{
    pthread_mutex_lock(&series->sync_lock);
    pthread_mutex_lock(&series->lock);
    int status = series->rejected.journal.poisoned ? rejected_rewrite(series) : 0;
    bool must_seal = has_poisoned_log(&series->state);
    series_unlock(series);
    pthread_mutex_unlock(&series->sync_lock);
    return !status && must_seal ? series_seal(series) : status;
}

bool series_sync_has_failed(struct series *series)
{
    pthread_mutex_lock(&series->lock);
    bool poisoned = series_is_poisoned(series);
    series_unlock(series);
    return poisoned;
}

int series_rewrite_unsynced_now(struct series *series)
{
    int status = series_lock(series);
    if (status)
        return status;
    bool poisoned = series_is_poisoned(series);
    series_unlock(series);
    if (!poisoned)
        return 0;
    pthread_mutex_lock(&series->upkeep_lock);
    status = series_rewrite_unsynced(series);
    pthread_mutex_unlock(&series->upkeep_lock);
    return status;
}

int series_sync(struct series *series)
{
    if (archive_is_read_only(series->archive))
        return 0;
    int status = series_sync_has_failed(series) ? series_rewrite_unsynced_now(series) : 0;
    if (status || (status = series_settle_doubt(series)) || (status = series_sync_files(series, 0)))
        return status;
    return series_sync_has_failed(series)
               ? fail(EIO, "the disk failed to sync this series; try again")
               : 0;
}
