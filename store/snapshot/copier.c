#include "store/snapshot/copier.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "store/failure.h"
#include "store/manifest.h"
#include "store/write/log_record.h"
#include "store/write/rejected.h"

enum { ATTEMPTS = 200 };

/* rsync passes over a file whose size and mtime, in seconds, are the same. If a file is so recent
 * that its successor might share both, its copy is made `backdating` seconds older. */
static void keep_mtime(const struct copier *copier, const char *from, const char *to,
                       time_t backdating)
{
    struct stat facts;
    if (copier->from_root < 0 || fstatat(copier->from_root, from, &facts, AT_SYMLINK_NOFOLLOW))
        return;
    if (facts.st_mtim.tv_sec >= time(NULL) - 1)
        facts.st_mtim.tv_sec -= backdating;
    struct timespec times[2] = {facts.st_atim, facts.st_mtim};
    utimensat(copier->to_root, to, times, AT_SYMLINK_NOFOLLOW);
}

static int sync_copy(const struct copier *copier, const char *path)
{
    return copier->syncs_each ? copier->to->ops->sync(copier->to, path) : 0;
}

static size_t start_size(const struct pinned_journal *pinned)
{
    return pinned->size < JOURNAL_START ? pinned->size : JOURNAL_START;
}

/* A size that was seen between two equal starts belongs to that file, and reaches its marks. */
int journal_pin(struct io *io, const char *path, struct pinned_journal *out)
{
    *out = (struct pinned_journal){0};
    snprintf(out->path, sizeof out->path, "%s", path);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        char earlier[JOURNAL_START];
        memcpy(earlier, out->start, sizeof earlier);
        int status = io->ops->size(io, path, &out->size);
        if (status || (status = io->ops->read(io, path, 0, out->start, start_size(out))))
            return status;
        if (attempt && !memcmp(earlier, out->start, sizeof earlier))
            return 0;
    }
    return fail(EAGAIN, "%s changes too fast to be copied; try again", path);
}

/* Otherwise damage to the last entries of the copy would pass for a torn write. */
static int mark_whole(const struct journal *copy)
{
    struct io *io = copy->io;
    struct buffer start = {0};
    journal_put_start(&start, copy);
    int status = start.failed ? -ENOMEM : io->ops->write(io, copy->path, 0, start.data, start.size);
    buffer_release(&start);
    return status ? status : io->ops->truncate(io, copy->path, copy->size);
}

int copy_journal(const struct copier *copier, const struct pinned_journal *pinned, const char *path,
                 const char *kind, bool *has_gaps)
{
    struct io *to = copier->to;
    struct journal copy;
    int status = to->ops->create(to, path);
    if (status || (status = to->ops->write(to, path, 0, pinned->start, start_size(pinned))) ||
        (status = copy_bytes(copier->from, pinned->path, to, path, JOURNAL_START, pinned->size)) ||
        (status = journal_open(&copy, to, path, kind, false, (struct journal_visitor){0})) ||
        (!copy.has_gaps && (status = mark_whole(&copy))))
        return status;
    if (has_gaps)
        *has_gaps = copy.has_gaps;
    keep_mtime(copier, pinned->path, path, 0);
    return sync_copy(copier, path);
}

/* One try at a series. */
struct attempt {
    const struct copier *copier;
    uint64_t id;
    struct manifest *manifest;
    struct buffer bytes; /* of the manifest; empty if there is none yet */
    struct pinned_journal *logs;
    size_t log_count, log_capacity;
};

static int read_manifest(const struct attempt *attempt, struct buffer *bytes, struct manifest **out)
{
    int status = manifest_read(attempt->copier->from, attempt->id, bytes, out);
    return status == -ENOENT ? manifest_draft(NULL, out) : status;
}

/* -ESTALE if it has been replaced. */
static int check_manifest_stands(const struct attempt *attempt)
{
    struct buffer bytes = {0};
    struct manifest *latest = NULL;
    int status = read_manifest(attempt, &bytes, &latest);
    if (!status && !buffers_equal(&bytes, &attempt->bytes))
        status = -ESTALE;
    manifest_release(latest);
    buffer_release(&bytes);
    return status;
}

/* The last log is found first: all before it are then complete. */
static int pin_logs(struct attempt *attempt)
{
    struct io *io = attempt->copier->from;
    uint64_t first = attempt->manifest->first_log, size;
    char path[IO_PATH_MAX];
    size_t count = 0;
    int status;
    do
        numbered_path(path, attempt->id, first + count, LOG_SUFFIX);
    while (!(status = io->ops->size(io, path, &size)) && ++count);
    struct journal missing;
    if (status == -ENOENT && !(status = log_open(&missing, io, attempt->id, first + count, false,
                                                 (struct journal_visitor){0})))
        return missing.size ? -ESTALE : fail(ENOENT, "%s is missing", path);
    if (status == -ENOENT)
        status =
            array_reserve(&attempt->logs, &attempt->log_capacity, count, sizeof *attempt->logs);
    for (; !status && attempt->log_count < count; attempt->log_count++) {
        numbered_path(path, attempt->id, first + attempt->log_count, LOG_SUFFIX);
        status = journal_pin(io, path, &attempt->logs[attempt->log_count]);
    }
    return status;
}

static bool link_file(const struct copier *copier, const struct file *file)
{
    return copier->from_root >= 0 &&
           (!linkat(copier->from_root, file->path, copier->to_root, file->path, 0) ||
            errno == EEXIST);
}

static int copy_file(const struct copier *copier, const struct file *file)
{
    struct io *to = copier->to;
    uint64_t size;
    int status = to->ops->size(to, file->path, &size);
    if (status != -ENOENT)
        return status;
    if (!(status = to->ops->create(to, file->path)))
        status = copy_bytes(copier->from, file->path, to, file->path, 0, file->size);
    if (status) {
        int removal = to->ops->remove(to, file->path);
        return removal && status == -ENOENT ? removal : status;
    }
    keep_mtime(copier, file->path, file->path, 0);
    return sync_copy(copier, file->path);
}

/* Links go first, being quick: the writer may soon merge the files away. */
static int copy_rows(const struct attempt *attempt)
{
    const struct copier *copier = attempt->copier;
    const struct manifest *manifest = attempt->manifest;
    bool all_linked = true;
    for (size_t i = 0; i < manifest_file_count(manifest); i++)
        all_linked &= link_file(copier, manifest_file(manifest, i));
    int status = 0;
    for (size_t i = 0; !status && i < attempt->log_count; i++)
        status = copy_journal(copier, &attempt->logs[i], attempt->logs[i].path, LOG_KIND, NULL);
    for (size_t i = 0; !status && !all_linked && i < manifest_file_count(manifest); i++)
        status = copy_file(copier, manifest_file(manifest, i));
    return status;
}

static int copy_manifest(const struct attempt *attempt)
{
    struct io *to = attempt->copier->to;
    const struct buffer *bytes = &attempt->bytes;
    int status = 0;
    for (size_t twin = 0; !status && bytes->size && twin < TWINS; twin++) {
        char path[IO_PATH_MAX];
        manifest_path(path, attempt->id, twin);
        if ((status = to->ops->create(to, path)) ||
            (status = to->ops->write(to, path, 0, bytes->data, bytes->size)))
            break;
        keep_mtime(attempt->copier, path, path, 2 + (time_t)(attempt->manifest->generation % 60));
        status = sync_copy(attempt->copier, path);
    }
    return status;
}

/* Of what an earlier attempt copied, only the files that are still needed stay. */
static int drop_leftovers(const struct attempt *attempt)
{
    struct io *to = attempt->copier->to;
    char path[IO_PATH_MAX];
    series_path(path, attempt->id, NULL);
    struct buffer names = {0};
    int status = to->ops->list(to, path, &names);
    for (size_t at = 0; !status && at < names.size; at += strlen(names.data + at) + 1) {
        series_path(path, attempt->id, names.data + at);
        if (!manifest_names_file(attempt->manifest, path))
            status = to->ops->remove(to, path);
    }
    buffer_release(&names);
    return status;
}

/* -ESTALE if the writer got in the way. */
static int try_once(struct attempt *attempt)
{
    int status = read_manifest(attempt, &attempt->bytes, &attempt->manifest);
    if (status)
        return status;
    if (!(status = pin_logs(attempt)) && !(status = check_manifest_stands(attempt)) &&
        !(status = drop_leftovers(attempt)) && !(status = copy_rows(attempt)))
        return copy_manifest(attempt);
    if (status != -ENOENT)
        return status;
    char missing[FAILURE_MAX / 2];
    snprintf(missing, sizeof missing, "%s", failure_text(status));
    status = check_manifest_stands(attempt);
    return status ? status : fail(EIO, "%s; run seriesfs check", missing);
}

static int copy_rejected(const struct copier *copier, uint64_t id)
{
    char path[IO_PATH_MAX];
    series_path(path, id, REJECTED_NAME);
    struct pinned_journal pinned;
    int status = journal_pin(copier->from, path, &pinned);
    if (!status)
        status = copy_journal(copier, &pinned, path, REJECTED_KIND, NULL);
    if (status == -ENOENT)
        status = copier->to->ops->remove(copier->to, path);
    return status == -ENOENT ? 0 : status;
}

int copy_series(const struct copier *copier, uint64_t id)
{
    char directory[IO_PATH_MAX];
    series_path(directory, id, NULL);
    int status = copier->to->ops->make_directory(copier->to, directory);
    if (status)
        return status;
    status = -ESTALE;
    for (int count = 0; status == -ESTALE && count < ATTEMPTS; count++) {
        struct attempt attempt = {.copier = copier, .id = id};
        status = try_once(&attempt);
        manifest_release(attempt.manifest);
        buffer_release(&attempt.bytes);
        free(attempt.logs);
    }
    if (status == -ESTALE)
        return fail(EAGAIN, "it changes too fast to be copied; try again");
    if (!status)
        status = copy_rejected(copier, id);
    return status ? status : sync_copy(copier, directory);
}
