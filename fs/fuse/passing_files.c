/* Open files whose bytes only pass through: staged ones, those in inbox/, and live/ streams. */
#include <stdlib.h>

#include "fs/files/inbox.h"
#include "fs/files/staging.h"
#include "fs/fuse/asking.h"
#include "fs/fuse/handles.h"
#include "fs/fuse/live.h"
#include "store/base/failure.h"

static int open_staged(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    (void)request;
    file->direct_io = true;
    return staging_open(handle->inode->is.passing, handle->flags);
}

static void read_staged(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                        int flags)
{
    (void)flags;
    char *bytes = malloc(size + 1);
    ssize_t count = bytes ? staging_read(handle->inode->is.passing, offset, bytes, size) : -ENOMEM;
    if (count < 0)
        reply_status(request, (int)count);
    else
        fuse_reply_buf(request, bytes, (size_t)count);
    free(bytes);
}

static void close_staged(struct handle *handle)
{
    staging_close(handle->inode->is.passing, handle->flags);
}

const struct file_type STAGED_FILE = {open_staged, read_staged, .close = close_staged};

/* It cannot be read, but rsync opens it for reading to set its mode. */
static int open_drop(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    (void)request;
    file->direct_io = true;
    if (handle->writer)
        inbox_opened(handle->inode->is.passing, handle->flags, handle->opener);
    return 0;
}

static void read_drop(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                      int flags)
{
    (void)size, (void)offset, (void)flags;
    const struct identity *identity = &handle->inode->is;
    int status = fail(EPERM, "a file in inbox/ cannot be read back. Its rows are in data.csv");
    reply_status(request, note_failure(identity->series, identity->path, status));
}

static void close_drop(struct handle *handle)
{
    if (is_for_writing(handle->flags))
        inbox_closed(handle->inode->is.passing, handle->inode->is.series);
}

const struct file_type DROP_FILE = {open_drop, read_drop, .close = close_drop};

static int open_live(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    const struct identity *identity = &handle->inode->is;
    file->direct_io = true;
    struct kept_origin kept;
    origin_of_request(request, identity, &kept);
    return origin_note_failure(
        &kept.origin, identity->path,
        live_file_open(mount_of(request)->live, &kept.origin, identity->path, &handle->live));
}

static void read_live(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                      int flags)
{
    live_file_read(handle->live, request, size, offset, !(flags & O_NONBLOCK));
}

static void poll_live(fuse_req_t request, struct handle *handle, struct fuse_pollhandle *poll)
{
    live_file_poll(handle->live, request, poll);
}

static void close_live(struct handle *handle)
{
    /* A server that has stopped has closed its files. */
    if (handle->inode->mount->live)
        live_file_close(handle->live);
}

const struct file_type LIVE_FILE = {open_live, read_live, .poll = poll_live, .close = close_live};
