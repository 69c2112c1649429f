#include "store/series/open.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "index/holes.h"
#include "store/base/failure.h"
#include "store/series/series_private.h"

#define HOLE_CACHE_BYTES ((size_t)1 << 20)

int64_t archive_now(const struct archive *archive)
{
    return archive->options.now ? archive->options.now() : system_now();
}

bool archive_is_read_only(const struct archive *archive)
{
    return archive->options.read_only;
}

int archive_check_writable(const struct archive *archive)
{
    return archive->options.read_only ? fail(EROFS, "the archive is open only for reading") : 0;
}

int archive_examine(struct io *io, const struct archive_options *options, const char *name)
{
    struct buffer names = {0};
    uint64_t size;
    int status = io->ops->size(io, CATALOG_NAME, &size);
    if (status != -ENOENT)
        return status;
    bool foreign = false;
    status = io->ops->list(io, ".", &names);
    for (size_t at = 0; !status && at < names.size; at += strlen(names.data + at) + 1) {
        const char *found = names.data + at;
        foreign |= strcmp(found, LOCK_NAME) != 0 && strcmp(found, CATALOG_NAME ".new") != 0 &&
                   strcmp(found, CATALOG_NAME TWIN_SUFFIX ".new") != 0 &&
                   strcmp(found, "lost+found") != 0;
    }
    bool unfinished = names_include(&names, UNFINISHED_NAME);
    bool has_twin = names_include(&names, CATALOG_FILES[1]);
    bool has_series = names_include(&names, SERIES_DIRECTORY);
    buffer_release(&names);
    /* Another process may have been making the archive while it was listed. */
    if (!status && !io->ops->size(io, CATALOG_NAME, &size))
        return 0;
    if (!status && unfinished)
        return fail(EINVAL, "%s is a snapshot that was cut short; take it again", name);
    if (!status && (has_twin || has_series))
        return has_twin || options->salvage ? 0 : fail_damaged(CATALOG_NAME, "it is missing");
    if (!status && foreign)
        return fail(ENOTEMPTY,
                    "%s holds other files and is not an archive; name an archive or an "
                    "empty directory",
                    name);
    if (!status && (!options->create || options->read_only))
        return fail(ENOENT, "%s is not an archive; seriesfs mount or append makes one", name);
    return status;
}

static int prepare_for_writing(struct archive *archive)
{
    struct catalog *catalog = &archive->catalog;
    int status = catalog_load(catalog, archive->options.salvage ? CATALOG_SALVAGE : CATALOG_WRITE);
    /* A crash may have come between the making of its two files. */
    bool is_new =
        status == -ENOENT || (!status && !catalog->record_count && !archive->options.salvage);
    if (is_new && !(status = catalog_rewrite(catalog)))
        status = catalog_sync(catalog);
    /* If this fails, as on a full disk, each later sync tries again. */
    if (!status && catalog_is_outdated(catalog))
        catalog_sync(catalog);
    if (status || (status = archive->io->ops->make_directory(archive->io, SERIES_DIRECTORY)))
        return status;
    catalog->name_unsynced = true;
    /* If the disk is too full for it now, appends will try again. */
    archive->reserve_spent = true;
    reserve_restore(archive);
    if (catalog_find(catalog, ROOT_ID) &&
        catalog_find(catalog, ROOT_ID)->facts.state == RECORD_LIVE)
        return 0;
    struct entry root = {ROOT_ID,   ROOT_ID,   ENTRY_FOLDER,         0755,
                         geteuid(), getegid(), archive_now(archive), ""};
    return catalog_store(catalog, &(struct record_facts){.entry = root, .state = RECORD_LIVE});
}

static void close_parts(struct archive_parts parts)
{
    if (parts.owns_io)
        parts.io->ops->close(parts.io);
    if (parts.lock_fd >= 0)
        close(parts.lock_fd);
}

static void archive_free(struct archive *archive)
{
    for (struct series *series = archive->all_series, *next; series; series = next) {
        next = series->next;
        series_free(series);
    }
    catalog_release(&archive->catalog);
    hole_cache_destroy(archive->holes);
    pthread_mutex_destroy(&archive->sync_lock);
    pthread_mutex_destroy(&archive->unload_lock);
    pthread_mutex_destroy(&archive->undo_lock);
    pthread_mutex_destroy(&archive->reserve_lock);
    pthread_mutex_destroy(&archive->clock.lock);
    close_parts((struct archive_parts){archive->io, archive->owns_io, .lock_fd = archive->lock_fd});
    free(archive);
}

int archive_start(const struct archive_parts *parts, const struct archive_options *options,
                  struct archive **out)
{
    struct archive *archive = calloc(1, sizeof *archive);
    if (!archive) {
        close_parts(*parts);
        return -ENOMEM;
    }
    archive->options = *options;
    archive->io = parts->io;
    archive->owns_io = parts->owns_io;
    archive->is_local = parts->is_local;
    archive->lock_fd = parts->lock_fd;
    archive->derived = parts->derived;
    pthread_mutex_init(&archive->sync_lock, NULL);
    pthread_mutex_init(&archive->unload_lock, NULL);
    pthread_mutex_init(&archive->undo_lock, NULL);
    pthread_mutex_init(&archive->reserve_lock, NULL);
    pthread_mutex_init(&archive->clock.lock, NULL);
    catalog_init(&archive->catalog, archive->io);
    int status = hole_cache_create(HOLE_CACHE_BYTES, &archive->holes);
    if (!status)
        status = options->read_only ? catalog_load(&archive->catalog, CATALOG_READ)
                                    : prepare_for_writing(archive);
    if (status) {
        archive_free(archive);
        return status;
    }
    clock_start(archive);
    *out = archive;
    return 0;
}

void archive_set_companion(struct archive *archive, struct companion *companion)
{
    archive->companion = companion;
}

static int open_within(const char *directory, const char *name, int flags)
{
    int parent = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
    int fd = parent < 0 ? -1 : openat(parent, name, flags | O_CLOEXEC, 0600), code = errno;
    if (parent >= 0)
        close(parent);
    errno = code;
    return fd;
}

int archive_make_directory(const char *path)
{
    if (mkdir(path, 0700)) {
        int code = errno;
        return code == EEXIST ? 0
                              : fail(code, "cannot make the archive %s: %s", path, strerror(code));
    }
    /* A parent that cannot be read cannot be synced, which is no reason to refuse. */
    int parent = open_within(path, "..", O_RDONLY | O_DIRECTORY);
    if (parent >= 0) {
        fsync(parent);
        close(parent);
    }
    return 0;
}

int archive_lock(const char *path, int *fd)
{
    *fd = open_within(path, LOCK_NAME, O_RDWR | O_CREAT | O_NOFOLLOW);
    if (*fd >= 0 && !flock(*fd, LOCK_EX | LOCK_NB))
        return 0;
    int code = errno;
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    if (code == EWOULDBLOCK)
        return fail(EBUSY, "another process is writing to the archive %s; unmount it or wait",
                    path);
    return fail(code, "cannot lock the archive %s: %s", path, strerror(code));
}

/* Spares the next opening a long replay. The rows are safe in the log if this fails. */
static void seal_long_tails(struct archive *archive)
{
    for (struct series *series = archive->all_series; series; series = series->next)
        if (!series->removed && series_is_worth_sealing(series))
            series_seal_now(series);
}

static void stop_scheduler(struct archive *archive)
{
    if (!archive->scheduler)
        return;
    archive->upkeep_is_stopping = true;
    archive->scheduler->stop(archive->scheduler);
    archive->scheduler = NULL;
    archive->upkeep_is_stopping = false;
}

int archive_close(struct archive *archive)
{
    int status = 0;
    if (!archive->options.read_only) {
        stop_scheduler(archive);
        seal_long_tails(archive);
        clock_keep(archive);
        /* That sync may tell the catalog of new files. */
        if (!(status = archive_sync(archive)))
            status = catalog_sync(&archive->catalog);
    }
    if (archive->companion)
        archive->companion->end(archive->companion);
    archive_free(archive);
    return status;
}

int archive_reload_names(struct archive *archive)
{
    int status = catalog_load(&archive->catalog, CATALOG_READ);
    return status ? status : archive_list_all_series(archive);
}

int archive_refresh(struct archive *archive)
{
    if (!archive->options.read_only)
        return 0;
    if (archive->companion && archive->companion->refresh)
        return archive->companion->refresh(archive->companion);
    int status = archive_reload_names(archive);
    for (struct series *series = archive->all_series; series; series = series->next) {
        series_pause(series);
        series_outdate(series);
        series_resume(series);
    }
    return status;
}
