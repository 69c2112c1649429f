/* Deletions across an archive: listing them, undoing them, and purging removed series. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/series/undo_private.h"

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

static bool can_be_undone(const struct record_facts *facts)
{
    return facts->entry.kind == ENTRY_SERIES &&
           (facts->state == RECORD_LIVE || facts->state == RECORD_REMOVED);
}

/* One damaged series must not hide the deletions of the others, so it has no view. */
static int view_if_sound(struct series *series, struct view **out)
{
    *out = NULL;
    int status = series_view(series, out);
    return status == -EIO ? 0 : status;
}

static int add_undo(struct undo_list *list, const struct undo_record *record)
{
    int status = array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *record);
    if (!status)
        list->items[list->count++] = *record;
    return status;
}

/* If the rows cannot be read, gives the count from when they were deleted. */
static int count_rows(const struct view *view, const struct deletion *deletion, uint64_t *rows)
{
    int status = count_owed_rows(view, deletion->id, rows);
    if (status == -EIO || status == -EREMOTEIO)
        *rows = deletion->rows;
    return status == -EIO || status == -EREMOTEIO ? 0 : status;
}

/* Entries that share an id are listed as one, as are a series and its rows after `rm -r`. */
static int list_series(struct series *series, struct undo_list *list)
{
    struct undo_record record = {0};
    struct record_facts facts = facts_of(series);
    struct view *view;
    int status = 0;
    if (!can_be_undone(&facts) || (status = view_if_sound(series, &view)))
        return status;
    archive_path(series->archive, series->id, record.path, sizeof record.path);
    size_t whole = list->count;
    if (facts.state == RECORD_REMOVED) {
        struct extent extent = EXTENT_EMPTY;
        if (view)
            view_count_rows(view, &extent);
        record.id = facts.undo_id;
        record.when = facts.removed_at;
        record.rows = extent.rows;
        snprintf(record.what, sizeof record.what, "the whole series");
        status = add_undo(list, &record);
    }
    for (size_t i = 0; view && !status && i < view->manifest->deletions.count; i++) {
        const struct deletion *deletion = view->manifest->deletions.items[i];
        if (!deletion->undoable || deletions_find(&view->manifest->deletions, deletion->id) < i ||
            (status = count_rows(view, deletion, &record.rows)))
            continue;
        record.id = deletion->id;
        record.when = deletion->when;
        snprintf(record.what, sizeof record.what, "%s", deletion->what);
        if (facts.state == RECORD_REMOVED && record.id == facts.undo_id)
            list->items[whole].rows += record.rows;
        else
            status = add_undo(list, &record);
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

/* -ENOENT if the series has no deletion of this id. */
static int find_deletion(struct series *series, uint32_t id)
{
    struct record_facts facts = facts_of(series);
    if (!can_be_undone(&facts))
        return -ENOENT;
    if (facts.state == RECORD_REMOVED && facts.undo_id == id)
        return 0;
    struct view *view;
    int status = view_if_sound(series, &view);
    if (status || !view)
        return status ? status : -ENOENT;
    const struct deletions *list = &view->manifest->deletions;
    size_t index = deletions_find(list, id);
    status = index < list->count && list->items[index]->undoable ? 0 : -ENOENT;
    view_release(view);
    return status;
}

/* Undoing any deletion also restores a removed series. */
static int undo_in(struct series *series, uint32_t id)
{
    struct archive *archive = series->archive;
    int status = find_deletion(series, id);
    if (status)
        return status;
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
    if (status == -EPERM)
        return fail(EPERM, "%08" PRIx32 " was not undone: %s", id, failure_text(status));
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
    if (all)
        clock_overrule_doubt(archive);
    struct clock_verdict clock = archive_judge_clock(archive);
    int status = 0;
    pthread_mutex_lock(&archive->undo_lock);
    pthread_mutex_lock(&archive->catalog.lock);
    for (size_t i = archive->catalog.record_count; !status && i--;) {
        struct record *record = archive->catalog.records[i];
        struct record_facts facts = record->facts;
        bool is_removed = facts.state == RECORD_REMOVED;
        enum undo_age age = all ? UNDO_OVER : undo_age_of(&clock, facts.removed_at);
        if (facts.state == RECORD_PURGING || (is_removed && age == UNDO_OVER)) {
            status = purge_record(archive, record);
        } else if (is_removed && age == UNDO_MISDATED) {
            facts.removed_at = clock.latest;
            status = archive_store_record(archive, &facts);
        }
    }
    pthread_mutex_unlock(&archive->catalog.lock);
    pthread_mutex_unlock(&archive->undo_lock);
    return status;
}
