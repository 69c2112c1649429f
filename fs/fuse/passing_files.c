/* Open files whose bytes only pass through: staged ones, those in inbox/, and live/ streams. */
#include <unistd.h>

#include "fs/fuse/handles.h"
#include "fs/fuse/live.h"
#include "store/base/temporary_file.h"

static int open_staged(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    file->direct_io = true;
    int status = staging_open(mount_of(request)->staging, handle->inode->is.version, &handle->file);
    if (!status && file->flags & O_TRUNC && ftruncate(handle->file, 0)) {
        status = -errno;
        close(handle->file);
    }
    return status;
}

static void read_staged(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                        int flags)
{
    (void)flags;
    struct fuse_bufvec source = FUSE_BUFVEC_INIT(size);
    source.buf[0].flags = FUSE_BUF_IS_FD | FUSE_BUF_FD_SEEK | FUSE_BUF_FD_RETRY;
    source.buf[0].fd = handle->file;
    source.buf[0].pos = (off_t)offset;
    fuse_reply_data(request, &source, FUSE_BUF_NO_SPLICE);
}

static int write_staged(struct handle *handle, const char *bytes, size_t size, uint64_t offset)
{
    return temporary_file_write(handle->file, offset, bytes, size);
}

static void close_staged(struct handle *handle)
{
    close(handle->file);
}

const struct file_type STAGED_FILE = {open_staged, read_staged, write_staged,
                                      .close = close_staged};

static int open_drop(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    (void)request;
    file->direct_io = true;
    return handle->writer ? 0 : -EPERM;
}

static void read_drop(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                      int flags)
{
    (void)handle, (void)size, (void)offset, (void)flags;
    reply_status(request, -EPERM);
}

static void close_drop(struct handle *handle)
{
    handle->inode->closed = steady_now();
}

const struct file_type DROP_FILE = {open_drop, read_drop, .close = close_drop};

static int open_live(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    const struct identity *identity = &handle->inode->is;
    file->direct_io = true;
    return note_failure(
        identity->series, identity->path,
        live_file_open(mount_of(request)->live, identity->series, identity->path, &handle->live));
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
