/* Telling the catalog which files a series has, once their names are durable. */
#include "store/series/series_private.h"

struct known_files series_known_files(struct series *series)
{
    struct catalog *catalog = &series->archive->catalog;
    pthread_mutex_lock(&catalog->lock);
    struct known_files files = catalog_find(catalog, series->id)->files;
    pthread_mutex_unlock(&catalog->lock);
    return files;
}

struct known_files series_files_made(struct series *series)
{
    assert_locked(&series->lock);
    const struct loaded *state = &series->state;
    struct known_files files = {.rejected = series->rejected.journal.io != NULL};
    if (state->log_count)
        files.newest_log = state->manifest->first_log + state->log_count - 1;
    files.manifest = state->manifest && state->manifest->generation && !series->in_doubt;
    known_files_add(&series->files_made, files);
    return series->files_made;
}

void series_want_files_known(struct series *series)
{
    struct known_files known = series_known_files(series);
    if (known_files_add(&known, series_files_made(series)))
        series->unsynced = true;
}

void series_make_files_known(struct series *series, struct known_files files)
{
    struct catalog *catalog = &series->archive->catalog;
    pthread_mutex_lock(&catalog->lock);
    struct record *record = catalog_find(catalog, series->id);
    struct known_files known = record->files;
    /* After a failure, the series' next sync tries again. */
    if (record_has_files(record) && known_files_add(&known, files))
        catalog_store_files(catalog, record, known);
    pthread_mutex_unlock(&catalog->lock);
}
