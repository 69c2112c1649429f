/* The rules of the tree of names. Names are only ever data: files are named by ids. */
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/base/ids.h"
#include "store/series/series_private.h"

static struct catalog *lock_catalog(struct archive *archive)
{
    pthread_mutex_lock(&archive->catalog.lock);
    return &archive->catalog;
}

static int unlock_catalog(struct archive *archive, int status)
{
    pthread_mutex_unlock(&archive->catalog.lock);
    return status;
}

static struct record *find_live(const struct catalog *catalog, uint64_t id)
{
    struct record *record = catalog_find(catalog, id);
    return record && record->facts.state == RECORD_LIVE ? record : NULL;
}

static int copy_entry(const struct record *record, struct entry *out)
{
    if (record)
        *out = record->facts.entry;
    return record ? 0 : -ENOENT;
}

int archive_entry(struct archive *archive, uint64_t id, struct entry *out)
{
    return unlock_catalog(archive, copy_entry(find_live(lock_catalog(archive), id), out));
}

int archive_lookup(struct archive *archive, uint64_t parent, const char *name, struct entry *out)
{
    const struct record *folder = find_live(lock_catalog(archive), parent);
    return unlock_catalog(archive, copy_entry(folder ? record_child(folder, name) : NULL, out));
}

void archive_path(struct archive *archive, uint64_t id, char *path, size_t size)
{
    const struct catalog *catalog = lock_catalog(archive);
    record_path(catalog, catalog_find(catalog, id), path, size);
    unlock_catalog(archive, 0);
}

int archive_list(struct archive *archive, uint64_t parent, struct entry **out, size_t *count)
{
    const struct record *folder = find_live(lock_catalog(archive), parent);
    if (!folder)
        return unlock_catalog(archive, -ENOENT);
    if (!(*out = calloc(folder->child_count + 1, sizeof **out)))
        return unlock_catalog(archive, -ENOMEM);
    for (*count = 0; *count < folder->child_count; ++*count)
        (*out)[*count] = folder->children[*count]->facts.entry;
    return unlock_catalog(archive, 0);
}

size_t archive_entry_count(struct archive *archive)
{
    const struct catalog *catalog = lock_catalog(archive);
    size_t count = 0;
    for (size_t i = 0; i < catalog->record_count; i++)
        count += catalog->records[i]->child_count;
    unlock_catalog(archive, 0);
    return count;
}

int archive_list_tree(struct archive *archive, uint64_t id, struct entry **out, size_t *count)
{
    const struct catalog *catalog = lock_catalog(archive);
    const struct record *top = find_live(catalog, id);
    const struct record **queue = top ? calloc(catalog->record_count, sizeof(void *)) : NULL;
    if (!queue)
        return unlock_catalog(archive, top ? -ENOMEM : -ENOENT);
    queue[0] = top;
    *count = 1;
    for (size_t i = 0; i < *count; i++)
        for (size_t k = 0; k < queue[i]->child_count && *count < catalog->record_count; k++)
            queue[(*count)++] = queue[i]->children[k];
    *out = malloc(*count * sizeof **out);
    for (size_t i = 0; *out && i < *count; i++)
        (*out)[i] = queue[i]->facts.entry;
    free((void *)queue);
    return unlock_catalog(archive, *out ? 0 : -ENOMEM);
}

static void mirror(const struct record *record)
{
    if (!record->series)
        return;
    record->series->decided = record->facts.entry.kind == ENTRY_SERIES;
    record->series->removed = record->facts.state != RECORD_LIVE;
}

int archive_store_record(struct archive *archive, const struct record_facts *facts)
{
    int status = catalog_store(&archive->catalog, facts);
    if (facts->state != RECORD_LIVE && reserve_spend(archive, status))
        status = catalog_store(&archive->catalog, facts);
    if (!status)
        mirror(catalog_find(&archive->catalog, facts->entry.id));
    return status;
}

static int decide(struct archive *archive, const struct record *record, enum entry_kind kind)
{
    struct record_facts facts = record->facts;
    if (facts.entry.kind == kind)
        return 0;
    if (facts.entry.kind == ENTRY_SERIES)
        return fail(EPERM, "%s is a series, so it cannot hold directories", facts.entry.name);
    if (facts.entry.kind == ENTRY_FOLDER)
        return fail(EPERM, "%s is a folder, so it cannot hold rows; make a series inside it",
                    facts.entry.name);
    facts.entry.kind = kind;
    return archive_store_record(archive, &facts);
}

int archive_decide_series(struct archive *archive, uint64_t id)
{
    const struct record *record = find_live(lock_catalog(archive), id);
    return unlock_catalog(archive, record ? decide(archive, record, ENTRY_SERIES) : -ENOENT);
}

static int claim_place(struct archive *archive, const struct entry *entry)
{
    const char *name = entry->name;
    if (!*name || strchr(name, '/') || !strcmp(name, ".") || !strcmp(name, ".."))
        return fail(EINVAL, "\"%s\" cannot name a series or a folder", name);
    const struct record *parent = find_live(&archive->catalog, entry->parent);
    if (!parent)
        return -ENOENT;
    const struct record *holder = record_child(parent, name);
    if (holder)
        return holder->facts.entry.id == entry->id ? 0 : -EEXIST;
    for (const struct record *above = parent; above && above->facts.entry.id != ROOT_ID;
         above = catalog_find(&archive->catalog, above->facts.entry.parent))
        if (above->facts.entry.id == entry->id)
            return fail(EINVAL, "a folder cannot move into itself");
    return decide(archive, parent, ENTRY_FOLDER);
}

int archive_create(struct archive *archive, struct entry *entry)
{
    int status = archive_check_writable(archive);
    if (status || (status = reserve_restore(archive)))
        return status;
    entry->id = random_id();
    if (!entry->changed)
        entry->changed = archive_now(archive);
    lock_catalog(archive);
    if (!(status = claim_place(archive, entry)))
        status = archive_store_record(archive, &(struct record_facts){*entry, RECORD_LIVE, 0, 0});
    return unlock_catalog(archive, status);
}

int archive_update(struct archive *archive, const struct entry *entry)
{
    int status = archive_check_writable(archive);
    if (status)
        return status;
    const struct record *record = find_live(lock_catalog(archive), entry->id);
    if (!record)
        return unlock_catalog(archive, -ENOENT);
    if (entry->id != ROOT_ID)
        status = claim_place(archive, entry);
    if (!status && entry->kind != ENTRY_UNDECIDED)
        status = decide(archive, record, entry->kind);
    struct record_facts facts = {.entry = *entry, .state = RECORD_LIVE};
    facts.entry.kind = record->facts.entry.kind;
    return unlock_catalog(archive, status ? status : archive_store_record(archive, &facts));
}

int archive_remove(struct archive *archive, uint64_t id)
{
    int status = id == ROOT_ID ? -EBUSY : archive_check_writable(archive);
    struct series *series = NULL;
    if (status || ((status = archive_series(archive, id, &series)) && status != -ENOTDIR))
        return status;
    uint32_t undo_id = series ? series_removal_id(series) : 0;
    int64_t removed_at = clock_deletion_time(archive);
    const struct record *record = find_live(lock_catalog(archive), id);
    if (!record || record->child_count)
        return unlock_catalog(archive, record ? -ENOTEMPTY : -ENOENT);
    struct record_facts facts = {record->facts.entry, RECORD_REMOVED, removed_at, undo_id};
    status = unlock_catalog(archive, archive_store_record(archive, &facts));
    if (!status && series) {
        pthread_mutex_lock(&series->lock);
        series_changed(series, true);
        series_unlock(series);
    }
    return status;
}

static bool has_decided_child(const struct catalog *catalog, uint64_t id)
{
    for (size_t i = 0; i < catalog->record_count; i++) {
        const struct record_facts *facts = &catalog->records[i]->facts;
        if (facts->entry.parent == id && facts->state != RECORD_GONE &&
            facts->entry.kind != ENTRY_UNDECIDED)
            return true;
    }
    return false;
}

int archive_undecide(struct archive *archive, uint64_t id)
{
    int status = id == ROOT_ID ? -EBUSY : archive_check_writable(archive);
    if (status)
        return status;
    int64_t removed_at = clock_deletion_time(archive);
    const struct record *folder = find_live(lock_catalog(archive), id);
    if (!folder || folder->facts.entry.kind != ENTRY_FOLDER)
        return unlock_catalog(archive, folder ? -ENOTDIR : -ENOENT);
    if (has_decided_child(&archive->catalog, id))
        return unlock_catalog(archive, -ENOTEMPTY);
    while (!status && folder->child_count)
        status =
            archive_store_record(archive, &(struct record_facts){folder->children[0]->facts.entry,
                                                                 RECORD_REMOVED, removed_at, 0});
    struct record_facts facts = folder->facts;
    facts.entry.kind = ENTRY_UNDECIDED;
    return unlock_catalog(archive, status ? status : archive_store_record(archive, &facts));
}

struct series *record_series(struct archive *archive, struct record *record)
{
    if (record->series || !(record->series = series_new(archive, record->facts.entry.id)))
        return record->series;
    mirror(record);
    record->series->next = archive->all_series;
    archive->all_series = record->series;
    return record->series;
}

int archive_series(struct archive *archive, uint64_t id, struct series **out)
{
    archive_unload_idle(archive);
    return archive_find_series(archive, id, out);
}

int archive_find_series(struct archive *archive, uint64_t id, struct series **out)
{
    struct record *record = find_live(lock_catalog(archive), id);
    if (!record || record->facts.entry.kind == ENTRY_FOLDER)
        return unlock_catalog(archive, record ? -ENOTDIR : -ENOENT);
    *out = record_series(archive, record);
    return unlock_catalog(archive, *out ? 0 : -ENOMEM);
}

int archive_list_all_series(struct archive *archive)
{
    int status = 0;
    const struct catalog *catalog = lock_catalog(archive);
    for (size_t i = catalog->record_count; i--;) {
        struct record *record = catalog->records[i];
        mirror(record);
        if (record->facts.entry.kind == ENTRY_SERIES && record->facts.state != RECORD_GONE &&
            !record_series(archive, record))
            status = -ENOMEM;
    }
    return unlock_catalog(archive, status);
}
