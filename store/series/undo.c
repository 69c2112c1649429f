/* Deletions across an archive: listing them, undoing them, and purging removed series. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/series/series_private.h"

struct undo_list {
    struct undo_record *items;
    size_t count, capacity;
};

static struct record_facts facts_of(struct series *series)
{
    struct catalog *catalog = &series->archive->catalog;
    pthread_mutex_lock(&catalog->lock);
    struct record_facts facts = catalog_find(catalog, series->id)->facts;
    pthread_mutex_unlock(&catalog->lock);
    return facts;
}

/* Deletions that share an id, from `first` on, are listed as one. */
static int add_undo(struct undo_list *list, size_t first, const struct undo_record *record)
{
    for (size_t i = first; i < list->count; i++) {
        if (list->items[i].id == record->id) {
            list->items[i].rows += record->rows;
            return 0;
        }
    }
    int status = array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *record);
    if (!status)
        list->items[list->count++] = *record;
    return status;
}

static int list_series(struct series *series, struct undo_list *list)
{
    struct undo_record record = {0};
    struct record_facts facts = facts_of(series);
    archive_path(series->archive, series->id, record.path, sizeof record.path);
    if (facts.entry.kind != ENTRY_SERIES ||
        (facts.state != RECORD_LIVE && facts.state != RECORD_REMOVED))
        return 0;
    /* One damaged series must not hide the deletions of the others. */
    struct view *view = NULL;
    int status = series_view(series, &view);
    if (status && status != -EIO)
        return status;
    size_t first = list->count;
    status = 0;
    if (facts.state == RECORD_REMOVED) {
        struct extent extent = EXTENT_EMPTY;
        if (view)
            view_count_rows(view, &extent);
        record.id = facts.undo_id;
        record.when = facts.removed_at;
        record.rows = extent.rows;
        snprintf(record.what, sizeof record.what, "the whole series");
        status = add_undo(list, first, &record);
    }
    for (size_t i = 0; view && !status && i < view->manifest->deletions.count; i++) {
        const struct deletion *deletion = view->manifest->deletions.items[i];
        record.id = deletion->id;
        record.when = deletion->when;
        record.rows = deletion->rows;
        snprintf(record.what, sizeof record.what, "%s", deletion->what);
        status = deletion->undoable ? add_undo(list, first, &record) : 0;
    }
    view_release(view);
    return status;
}

static int compare_undos(const void *a, const void *b)
{
    const struct undo_record *left = a, *right = b;
    return (left->when > right->when) - (left->when < right->when);
}

int archive_deletions(struct archive *archive, struct undo_record **out, size_t *count)
{
    struct undo_list list = {0};
    int status = archive_list_all_series(archive);
    for (struct series *series = archive->all_series; !status && series; series = series->next) {
        archive_unload_idle(archive);
        status = list_series(series, &list);
    }
    if (status) {
        free(list.items);
        return status;
    }
    if (list.count)
        qsort(list.items, list.count, sizeof *list.items, compare_undos);
    *out = list.items;
    *count = list.count;
    return 0;
}

/* Restores a removed record and the folders above it, and sets *out to the live record. If a folder
 * of the same name has been made since, that one is used instead. */
static int revive(struct archive *archive, struct record *record, struct record **out)
{
    struct catalog *catalog = &archive->catalog;
    if (!record || record->facts.state == RECORD_GONE)
        record = catalog_find(catalog, ROOT_ID);
    *out = record;
    if (record->facts.state == RECORD_LIVE)
        return 0;
    struct record_facts facts = {.entry = record->facts.entry, .state = RECORD_LIVE};
    struct record *parent;
    int status = revive(archive, catalog_find(catalog, facts.entry.parent), &parent);
    if (status)
        return status;
    struct record *holder = record_child(parent, facts.entry.name);
    if (!holder) {
        facts.entry.parent = parent->facts.entry.id;
        return archive_store_record(archive, &facts);
    }
    if (facts.entry.kind == ENTRY_SERIES || holder->facts.entry.kind == ENTRY_SERIES) {
        char path[FAILURE_MAX / 2];
        record_path(catalog, holder, path, sizeof path);
        return fail(EEXIST, "%s has been made again; rename it with mv, then undelete", path);
    }
    facts = (*out = holder)->facts;
    facts.entry.kind = ENTRY_FOLDER;
    return archive_store_record(archive, &facts);
}

/* -ENOENT if the series has no deletion of this id. Undoing any also restores a removed series. */
static int undo_in(struct series *series, uint32_t id)
{
    struct archive *archive = series->archive;
    struct undo_list list = {0};
    int status = list_series(series, &list);
    bool found = false;
    for (size_t i = 0; i < list.count; i++)
        found |= list.items[i].id == id;
    free(list.items);
    if (status || !found)
        return status ? status : -ENOENT;
    struct record *revived;
    pthread_mutex_lock(&archive->catalog.lock);
    status = revive(archive, catalog_find(&archive->catalog, series->id), &revived);
    pthread_mutex_unlock(&archive->catalog.lock);
    if (status || (status = catalog_sync(&archive->catalog)))
        return status;
    status = series_undelete(series, id);
    return status == -ENOENT ? 0 : status;
}

int archive_undelete(struct archive *archive, uint32_t id)
{
    int status = archive_check_writable(archive);
    if (status || (status = archive_list_all_series(archive)))
        return status;
    pthread_mutex_lock(&archive->undo_lock);
    status = -ENOENT;
    for (struct series *series = archive->all_series; status == -ENOENT && series;
         series = series->next) {
        archive_unload_idle(archive);
        status = undo_in(series, id);
    }
    pthread_mutex_unlock(&archive->undo_lock);
    if (status == -ENOENT)
        return fail(ENOENT,
                    "no deletion %08" PRIx32 " can be undone; seriesfs undelete ARCHIVE "
                    "lists those that can",
                    id);
    return status;
}

static int remove_files(struct series *series)
{
    pthread_mutex_lock(&series->upkeep_lock);
    pthread_mutex_lock(&series->commit_lock);
    pthread_mutex_lock(&series->sync_lock);
    pthread_mutex_lock(&series->lock);
    series_drop_state(series);
    rejected_release(&series->rejected);
    series->has_directory = false;
    series->in_doubt = false;
    int status = series_remove_directory(series->archive->io, series->id);
    series_unlock(series);
    pthread_mutex_unlock(&series->sync_lock);
    pthread_mutex_unlock(&series->commit_lock);
    pthread_mutex_unlock(&series->upkeep_lock);
    return status;
}

/* Needs the catalog's lock, and releases it while syncing and removing files. */
static int purge_record(struct archive *archive, struct record *record)
{
    struct record_facts facts = record->facts;
    if (facts.entry.kind == ENTRY_SERIES) {
        struct series *series = record_series(archive, record);
        facts.state = RECORD_PURGING;
        int status = series ? archive_store_record(archive, &facts) : -ENOMEM;
        pthread_mutex_unlock(&archive->catalog.lock);
        if (!status && !(status = catalog_sync(&archive->catalog)))
            status = remove_files(series);
        pthread_mutex_lock(&archive->catalog.lock);
        if (status)
            return status;
    }
    facts.state = RECORD_GONE;
    return archive_store_record(archive, &facts);
}

int archive_purge(struct archive *archive, bool all)
{
    int64_t oldest_kept = all ? INT64_MAX : archive_now(archive) - UNDO_PERIOD;
    int status = 0;
    pthread_mutex_lock(&archive->undo_lock);
    pthread_mutex_lock(&archive->catalog.lock);
    for (size_t i = archive->catalog.record_count; !status && i--;) {
        struct record *record = archive->catalog.records[i];
        if (record->facts.state == RECORD_PURGING ||
            (record->facts.state == RECORD_REMOVED && record->facts.removed_at < oldest_kept))
            status = purge_record(archive, record);
    }
    pthread_mutex_unlock(&archive->catalog.lock);
    pthread_mutex_unlock(&archive->undo_lock);
    return status;
}
