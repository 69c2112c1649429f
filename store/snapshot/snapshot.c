#include "store/snapshot/snapshot.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/base/failure.h"
#include "store/disk/file.h"
#include "store/meta/catalog.h"
#include "store/series/file_names.h"
#include "store/series/open.h"
#include "store/snapshot/copier.h"

/* For more series than this, one sync of the filesystem is cheaper than one of each file. */
enum { FEW_SERIES = 16, ATTEMPTS = 8 };

static const struct archive_options READING = {.read_only = true};

static int remove_if_there(struct io *io, const char *path)
{
    int status = io->ops->remove(io, path);
    return status == -ENOENT ? 0 : status;
}

/* Removes all of an unfinished snapshot but the file that says it is one. */
static int clear(struct io *to)
{
    struct buffer names = {0};
    int status = to->ops->list(to, SERIES_DIRECTORY, &names);
    for (size_t at = 0; !status && at < names.size; at += strlen(names.data + at) + 1) {
        uint64_t id = series_id_in(names.data + at);
        status = id ? series_remove_directory(to, id) : 0;
    }
    buffer_release(&names);
    if ((status && status != -ENOENT) || (status = remove_if_there(to, SERIES_DIRECTORY)) ||
        (status = remove_if_there(to, CATALOG_FILES[1])))
        return status;
    return to->ops->sync(to, ".");
}

static int check_vacant(struct io *to, const char *name)
{
    struct buffer names = {0};
    int status = to->ops->list(to, ".", &names);
    bool vacant = !names.size ||
                  (names.size == sizeof "lost+found" && names_include(&names, "lost+found")) ||
                  (names_include(&names, UNFINISHED_NAME) && !names_include(&names, CATALOG_NAME));
    buffer_release(&names);
    if (status || vacant)
        return status;
    return fail(ENOTEMPTY, "%s is not empty; name a new directory for the snapshot", name);
}

/* Makes both of the snapshot's catalogs from the first sound twin. The main one is named
 * UNFINISHED_NAME until the snapshot is complete. */
static int copy_catalog(struct copier copier)
{
    copier.syncs_each = true;
    for (size_t twin = 0; twin < TWINS; twin++) {
        struct pinned_journal pinned;
        bool has_gaps[TWINS] = {0};
        int status = journal_pin(copier.from, CATALOG_FILES[twin], &pinned);
        if (!status)
            status = copy_journal(&copier, &pinned, CATALOG_FILES[1], CATALOG_KIND, &has_gaps[1]);
        if (!status)
            status = copy_journal(&copier, &pinned, UNFINISHED_DRAFT, CATALOG_KIND, &has_gaps[0]);
        if (!status && !has_gaps[0] && !has_gaps[1])
            return copier.to->ops->rename(copier.to, UNFINISHED_DRAFT, UNFINISHED_NAME);
        if (status && status != -ENOENT)
            return status;
    }
    return fail_damaged(CATALOG_NAME, "and so is its copy");
}

static int rewrite_catalog(struct io *to, const struct catalog *catalog)
{
    struct buffer records = {0};
    struct journal journal;
    catalog_encode(catalog, &records);
    int status = journal_create(&journal, to, CATALOG_FILES[1], CATALOG_KIND, &records);
    if (!status)
        status = journal_create(&journal, to, UNFINISHED_NAME, CATALOG_KIND, &records);
    buffer_release(&records);
    return status;
}

/* The source's catalog may lag behind its files, and that of object storage knows of none. The
 * snapshot's must know them all, or their loss would go unnoticed. An older version cannot. */
static int copy_all_series(struct copier *copier, struct catalog *catalog)
{
    bool knows_more = false;
    copier->syncs_each = catalog->record_count <= FEW_SERIES || !copier->to->can_sync_all;
    int status = copier->to->ops->make_directory(copier->to, SERIES_DIRECTORY);
    for (size_t i = catalog->record_count; !status && i--;) {
        struct record *record = catalog->records[i];
        struct known_files copied = {0};
        if (record_has_files(record) &&
            (status = copy_series(copier, record->facts.entry.id, record->files, &copied))) {
            char path[FAILURE_MAX / 4];
            record_path(catalog, record, path, sizeof path);
            failure_record(-status, "%s: %s", path, failure_text(status));
        }
        knows_more |= known_files_add(&record->files, copied);
    }
    if (status || !knows_more || catalog_is_outdated(catalog))
        return status;
    return rewrite_catalog(copier->to, catalog);
}

/* Sets *purged if a series was purged during the copy, which may then lack any of its files. */
static int find_purged(struct io *from, const struct catalog *copied, bool *purged)
{
    struct catalog latest;
    catalog_init(&latest, from);
    int status = catalog_load(&latest, CATALOG_READ);
    for (size_t i = copied->record_count; !status && i--;) {
        const struct record *record = copied->records[i];
        *purged |= record_has_files(record) &&
                   !record_has_files(catalog_find(&latest, record->facts.entry.id));
    }
    catalog_release(&latest);
    return status;
}

static int try_once(struct copier *copier, bool *purged)
{
    struct catalog catalog;
    catalog_init(&catalog, copier->to);
    int status = clear(copier->to);
    if (!status && !(status = copy_catalog(*copier)) &&
        !(status = catalog_load(&catalog, CATALOG_READ))) {
        status = copy_all_series(copier, &catalog);
        char words[FAILURE_MAX];
        snprintf(words, sizeof words, "%s", failure_text(status));
        int finding = find_purged(copier->from, &catalog, purged);
        status = status ? fail(-status, "%s", words) : finding;
    }
    catalog_release(&catalog);
    return status;
}

static int publish(const struct copier *copier)
{
    struct io *to = copier->to;
    int status = copier->syncs_each ? to->ops->sync(to, SERIES_DIRECTORY) : to->ops->sync_all(to);
    if (status || (status = to->ops->sync(to, ".")))
        return status;
    return to->ops->rename(to, UNFINISHED_NAME, CATALOG_NAME);
}

static void abandon(struct io *to, int status)
{
    char words[FAILURE_MAX];
    snprintf(words, sizeof words, "%s", failure_text(status));
    if (!clear(to) && !remove_if_there(to, UNFINISHED_DRAFT))
        to->ops->remove(to, UNFINISHED_NAME);
    failure_record(-status, "%s", words);
}

static int fill(struct copier copier, const char *name)
{
    struct io *to = copier.to;
    uint64_t size;
    int status = check_vacant(to, name);
    if (status)
        return status;
    if ((status = to->ops->size(to, UNFINISHED_NAME, &size)) == -ENOENT)
        status = to->ops->create(to, UNFINISHED_NAME);
    bool again = !status;
    for (int attempt = 0; again && attempt < ATTEMPTS; attempt++) {
        again = false;
        status = try_once(&copier, &again);
    }
    if (again)
        status = fail(EAGAIN, "series are being purged all the while; try again");
    if (!status && !(status = publish(&copier)))
        return to->ops->sync(to, ".");
    abandon(to, status);
    return status;
}

int snapshot_copy(struct io *from, struct io *to)
{
    return fill((struct copier){from, to, -1, -1, false}, "the destination");
}

static int fill_directory(struct io *from, const char *link_path, const char *dest)
{
    struct copier copier = {.from = from, .from_root = -1};
    int status = io_open_directory(dest, false, &copier.to);
    if (status)
        return status;
    copier.to_root = open(dest, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (link_path && copier.to_root >= 0)
        copier.from_root = open(link_path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (flock(copier.to_root, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
        status = fail(EBUSY, "another snapshot is being written to %s; name a new directory", dest);
    else
        status = fill(copier, dest);
    if (copier.from_root >= 0)
        close(copier.from_root);
    if (copier.to_root >= 0)
        close(copier.to_root);
    copier.to->ops->close(copier.to);
    return status;
}

int snapshot_take(struct io *from, const char *link_path, const char *dest)
{
    bool existed = !access(dest, F_OK);
    int status = archive_examine(from, &READING, link_path ? link_path : "the source");
    if (status || (status = archive_make_directory(dest)))
        return status;
    if ((status = fill_directory(from, link_path, dest)) && !existed)
        rmdir(dest);
    return status;
}
