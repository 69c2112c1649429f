/* Requests that change an open file: its bytes, its length, and when they count. */
#include "fs/files/inbox.h"
#include "fs/files/staging.h"
#include "fs/files/unfinished.h"
#include "fs/fuse/handles.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/pins.h"

static _Thread_local const struct inode *written_inode;

bool is_being_written(const struct inode *inode)
{
    return inode == written_inode;
}

static struct passing_file *file_of_kind(const struct inode *inode, enum name_kind kind)
{
    return inode->is.kind == kind ? inode->is.passing : NULL;
}

static int track(const struct handle *handle, int status)
{
    const struct inode *inode = handle->inode;
    int tracked = unfinished_track(inode->mount->unfinished, inode_name(inode), handle->writer);
    return status ? status : tracked;
}

static int write_bytes(const struct handle *handle, const char *bytes, size_t size, uint64_t offset,
                       bool appends)
{
    if (!handle->writer)
        return staging_write(handle->inode->is.passing, offset, bytes, size);
    if (handle->seeks_end)
        writer_follow_end(handle->writer, offset, inode_told_size(handle->inode));
    int status = writer_write(handle->writer, offset, appends, bytes, size);
    if (!status && handle->inode->is.passing)
        inbox_wrote(handle->inode->is.passing, offset, appends, size);
    return track(handle, status);
}

static int sync_file(const struct handle *handle)
{
    if (handle->writer)
        return writer_sync(handle->writer);
    const struct inode *inode = handle->inode;
    struct passing_file *staged = file_of_kind(inode, NAME_STAGED);
    int status = staged ? staging_sync(staged) : 0;
    if (status || archive_is_read_only(inode->mount->archive))
        return status;
    return inode->is.series ? series_sync(inode->is.series) : archive_sync(inode->mount->archive);
}

/* The kernel leaves O_SYNC to the daemon for a file that bypasses its cache. */
void on_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t size, off_t offset,
              struct fuse_file_info *file)
{
    (void)id;
    struct handle *handle = handle_of(file);
    uint64_t author = atomic_exchange(&handle->author, file->lock_owner);
    if (!file->lock_owner || (author && author != file->lock_owner))
        handle->has_other_authors = true;
    grace_end(fuse_req_ctx(request)->pid);
    written_inode = handle->inode;
    int status = write_bytes(handle, bytes, size, (uint64_t)offset, file->flags & O_APPEND);
    if (!status && file->flags & O_DSYNC)
        status = sync_file(handle);
    written_inode = NULL;
    if (status)
        reply_status(request, status);
    else
        fuse_reply_write(request, size);
}

static int flush_file(const struct handle *handle)
{
    if (!handle->writer)
        return staging_flush(handle->inode->is.passing);
    if (handle->inode->is.passing)
        inbox_flushed(handle->inode->is.passing);
    return writer_flush(handle->writer);
}

/* A flush comes at each close of a duplicate, so more bytes may follow. Yet a name in inbox/ must
 * go away here, since release comes only after close has returned.
 *
 * A process that never wrote, such as a forked child of a logger, may close its duplicate in
 * mid-line. That must neither show half a row nor take the error that is meant for the logger. */
void on_flush(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)id;
    struct handle *handle = handle_of(file);
    pin_end(handle, fuse_req_ctx(request)->pid);
    bool has_written = is_for_writing(handle->flags) &&
                       (handle->has_other_authors || handle->author == file->lock_owner);
    reply_status(request, has_written ? flush_file(handle) : 0);
}

void on_fsync(fuse_req_t request, fuse_ino_t id, int only_data, struct fuse_file_info *file)
{
    (void)id, (void)only_data;
    reply_status(request, sync_file(handle_of(file)));
}

/* Only the plain mode says how long the file will be. No room is reserved. */
void on_fallocate(fuse_req_t request, fuse_ino_t id, int mode, off_t offset, off_t length,
                  struct fuse_file_info *file)
{
    (void)id;
    const struct handle *handle = handle_of(file);
    uint64_t size = (uint64_t)offset + (uint64_t)length;
    int status = mode || !handle->writer ? -EOPNOTSUPP : writer_announce(handle->writer, size);
    if (!status && handle->inode->is.passing)
        inbox_wrote(handle->inode->is.passing, size, false, 0);
    reply_status(request, status ? status : track(handle, 0));
}

int inode_resize(struct inode *inode, const struct handle *handle, uint64_t size)
{
    if (file_of_kind(inode, NAME_STAGED))
        return staging_truncate(inode->is.passing, size);
    if (is_private(&inode->is))
        return -EPERM;
    if (!handle || !handle->writer)
        return writer_truncate(inode->is.series, inode->is.path, size);
    int status = writer_resize(handle->writer, size);
    if (!status && inode->is.passing)
        inbox_resized(inode->is.passing, size);
    return track(handle, status);
}
