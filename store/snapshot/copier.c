#include "store/snapshot/copier.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "store/series/file_names.h"
#include "store/series/log_record.h"

/* Copies the mtime. rsync skips a file whose size and mtime, in seconds, are unchanged, so if the
 * file's next version could share both, the copy is made `backdating` seconds older. */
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

/* Marks every entry as durable, or damage to the copy's last entries would pass for a torn
 * write. */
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
    if (status ||
        (status = to->ops->write(to, path, 0, pinned->start, pinned_start_size(pinned))) ||
        (status = copy_bytes(copier->from, pinned->path, to, path, JOURNAL_START, pinned->size)) ||
        (status = journal_open(&copy, to, path, kind, false, (struct journal_visitor){0})) ||
        (!copy.has_gaps && (status = mark_whole(&copy))))
        return status;
    if (has_gaps)
        *has_gaps = copy.has_gaps;
    keep_mtime(copier, pinned->path, path, 0);
    return sync_copy(copier, path);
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

/* Tries hard links first, which are quick, before the writer can merge the files away. */
static int copy_rows(const struct copier *copier, const struct capture *capture)
{
    const struct manifest *manifest = capture->manifest;
    bool all_linked = true;
    for (size_t i = 0; i < manifest_file_count(manifest); i++)
        all_linked &= link_file(copier, manifest_file(manifest, i));
    int status = 0;
    for (size_t i = 0; !status && i < capture->log_count; i++)
        status = copy_journal(copier, &capture->logs[i], capture->logs[i].path, LOG_KIND, NULL);
    for (size_t i = 0; !status && !all_linked && i < manifest_file_count(manifest); i++)
        status = copy_file(copier, manifest_file(manifest, i));
    return status;
}

static int copy_manifest(const struct copier *copier, const struct capture *capture)
{
    struct io *to = copier->to;
    const struct buffer *bytes = &capture->bytes;
    int status = 0;
    for (size_t twin = 0; !status && bytes->size && twin < TWINS; twin++) {
        char path[IO_PATH_MAX];
        manifest_path(path, capture->id, twin);
        if ((status = to->ops->create(to, path)) ||
            (status = to->ops->write(to, path, 0, bytes->data, bytes->size)))
            break;
        keep_mtime(copier, path, path, 2 + (time_t)(capture->manifest->generation % 60));
        status = sync_copy(copier, path);
    }
    return status;
}

/* Of what an earlier attempt copied, only the files that are still needed stay. */
static int drop_leftovers(const struct copier *copier, const struct capture *capture)
{
    struct io *to = copier->to;
    char path[IO_PATH_MAX];
    series_path(path, capture->id, NULL);
    struct buffer names = {0};
    int status = to->ops->list(to, path, &names);
    for (size_t at = 0; !status && at < names.size; at += strlen(names.data + at) + 1) {
        series_path(path, capture->id, names.data + at);
        if (!manifest_names_file(capture->manifest, path))
            status = to->ops->remove(to, path);
    }
    buffer_release(&names);
    return status;
}

struct series_copy {
    const struct copier *copier;
    struct known_files files; /* that the copy has */
};

static int copy_captured(void *context, const struct capture *capture)
{
    struct series_copy *copy = context;
    const struct copier *copier = copy->copier;
    copy->files = (struct known_files){.manifest = capture->bytes.size > 0};
    if (capture->log_count)
        copy->files.newest_log = capture->manifest->first_log + capture->log_count - 1;
    int status = drop_leftovers(copier, capture);
    if (status || (status = copy_rows(copier, capture)))
        return status;
    return copy_manifest(copier, capture);
}

static int copy_rejected(const struct copier *copier, uint64_t id, bool *copied)
{
    char path[IO_PATH_MAX];
    series_path(path, id, REJECTED_NAME);
    struct pinned_journal pinned;
    int status = journal_pin(copier->from, path, &pinned);
    if (!status)
        status = copy_journal(copier, &pinned, path, REJECTED_KIND, NULL);
    *copied = !status;
    if (status == -ENOENT)
        status = copier->to->ops->remove(copier->to, path);
    return status == -ENOENT ? 0 : status;
}

int copy_series(const struct copier *copier, uint64_t id, struct known_files known,
                struct known_files *copied)
{
    struct series_copy copy = {.copier = copier};
    char directory[IO_PATH_MAX];
    series_path(directory, id, NULL);
    int status = copier->to->ops->make_directory(copier->to, directory);
    if (!status)
        status = with_capture(copier->from, id, known, copy_captured, &copy);
    if (!status)
        status = copy_rejected(copier, id, &copy.files.rejected);
    *copied = copy.files;
    return status ? status : sync_copy(copier, directory);
}
