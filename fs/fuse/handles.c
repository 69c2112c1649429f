#include "fs/fuse/handles.h"
#include "fs/query/result.h"

#include <poll.h>
#include <stdlib.h>

#include "fs/fuse/operations.h"

static const struct file_type *const FILE_TYPES[] = {
    [NAME_DIRECTORY] = &DIRECTORY_FILE, [NAME_OWN] = &OWN_FILE,       [NAME_RESULT] = &RESULT_FILE,
    [NAME_LIVE] = &LIVE_FILE,           [NAME_STAGED] = &STAGED_FILE, [NAME_DROP] = &DROP_FILE,
};

static _Thread_local const struct inode *written_inode;

bool is_being_written(const struct inode *inode)
{
    return inode == written_inode;
}

static void handle_free(struct handle *handle)
{
    writer_close(handle->writer);
    inode_release(handle->inode);
    pthread_mutex_destroy(&handle->lock);
    free(handle);
}

static int start(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    const struct identity *identity = &handle->inode->is;
    int status = 0;
    if ((file->flags & O_ACCMODE) != O_RDONLY && !handle->type->write)
        status = writer_open(identity->series, identity->path, file->flags, &handle->writer);
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
    file->noflush = !handle->writer;
#endif
    return status ? status : handle->type->open(request, handle, file);
}

int handle_open(fuse_req_t request, struct inode *inode, struct fuse_file_info *file)
{
    struct handle *handle = calloc(1, sizeof *handle);
    if (!handle) {
        inode_release(inode);
        return -ENOMEM;
    }
    handle->inode = inode;
    handle->type = FILE_TYPES[inode->is.kind];
    pthread_mutex_init(&handle->lock, NULL);
    link_init(&handle->link);
    int status = handle->type ? start(request, handle, file) : -ELOOP;
    if (status) {
        handle_free(handle);
        return status;
    }
    pthread_mutex_lock(&inode->mount->handles_lock);
    link_move_last(&inode->mount->handles, &handle->link);
    pthread_mutex_unlock(&inode->mount->handles_lock);
    file->fh = (uintptr_t)handle;
    return 0;
}

void handle_close(struct handle *handle)
{
    struct mount *mount = handle->inode->mount;
    pthread_mutex_lock(&mount->handles_lock);
    link_remove(&handle->link);
    pthread_mutex_unlock(&mount->handles_lock);
    if (handle->type->close)
        handle->type->close(handle);
    handle_free(handle);
}

void handles_close_all(struct mount *mount)
{
    for (struct link *link = mount->handles.next, *next; link != &mount->handles; link = next) {
        next = link->next;
        handle_close(LINKED_ITEM(link, struct handle, link));
    }
}

void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    struct inode *inode;
    mount_refresh(mount_of(request));
    int status = inode_get(mount_of(request), id, &inode);
    if (status || (status = handle_open(request, inode, file)))
        reply_status(request, status);
    else if (fuse_reply_open(request, file))
        handle_close(handle_of(file));
}

void on_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)id;
    handle_close(handle_of(file));
    reply_status(request, 0);
}

void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
             struct fuse_file_info *file)
{
    (void)id;
    struct handle *handle = handle_of(file);
    handle->type->read(request, handle, size, (uint64_t)offset, file->flags);
}

void reply_content(fuse_req_t request, const struct inode *inode, struct content *content,
                   size_t size, uint64_t offset)
{
    const struct buffer *text =
        content_result(content) ? result_text(content_result(content)) : NULL;
    if (text && offset < text->size) {
        /* The reply lets the reader close the file, and the text must last until it is sent. */
        content_retain(content);
        fuse_reply_buf(request, text->data + offset,
                       size < text->size - offset ? size : text->size - offset);
        content_release(content);
        return;
    }
    const struct asker asker = asker_of(request);
    char *bytes = malloc(size + 1);
    ssize_t count = bytes ? content_read(content, &asker, offset, bytes, size) : -ENOMEM;
    if (count < 0)
        reply_status(request, note_failure(inode->is.series, inode->is.path, (int)count));
    else
        fuse_reply_buf(request, bytes, (size_t)count);
    free(bytes);
}

/* The kernel leaves O_SYNC to the daemon for a file that bypasses its cache. */
static int write_through(struct handle *handle, const char *bytes, size_t size, uint64_t offset,
                         const struct fuse_file_info *file)
{
    uint64_t author = atomic_exchange(&handle->author, file->lock_owner);
    if (!file->lock_owner || (author && author != file->lock_owner))
        handle->has_other_authors = true;
    written_inode = handle->inode;
    int status = writer_write(handle->writer, offset, file->flags & O_APPEND, bytes, size);
    if (!status && file->flags & O_DSYNC)
        status = writer_sync(handle->writer);
    written_inode = NULL;
    return status;
}

void on_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t size, off_t offset,
              struct fuse_file_info *file)
{
    (void)id;
    struct handle *handle = handle_of(file);
    int status = handle->writer ? write_through(handle, bytes, size, (uint64_t)offset, file)
                                : handle->type->write(handle, bytes, size, (uint64_t)offset);
    if (status)
        reply_status(request, status);
    else
        fuse_reply_write(request, size);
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
    bool has_written =
        handle->writer && (handle->has_other_authors || handle->author == file->lock_owner);
    if (has_written && handle->type == &DROP_FILE)
        handle->inode->closed = steady_now();
    reply_status(request, has_written ? writer_flush(handle->writer) : 0);
}

void on_fsync(fuse_req_t request, fuse_ino_t id, int only_data, struct fuse_file_info *file)
{
    (void)id, (void)only_data;
    const struct handle *handle = handle_of(file);
    struct archive *archive = mount_of(request)->archive;
    struct series *series = handle->inode->is.series;
    int status = 0;
    if (handle->writer)
        status = writer_sync(handle->writer);
    else if (!archive_is_read_only(archive))
        status = series ? series_sync(series) : archive_sync(archive);
    reply_status(request, status);
}

/* ENOSYS would turn poll off for the whole mount. */
void on_poll(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file,
             struct fuse_pollhandle *poll)
{
    (void)id;
    struct handle *handle = handle_of(file);
    if (handle->type->poll) {
        handle->type->poll(request, handle, poll);
        return;
    }
    if (poll)
        fuse_pollhandle_destroy(poll);
    fuse_reply_poll(request, POLLIN | POLLRDNORM | POLLOUT | POLLWRNORM);
}
