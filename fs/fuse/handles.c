#include "fs/fuse/handles.h"

#include <poll.h>
#include <stdlib.h>

#include "fs/files/caller.h"
#include "fs/files/inbox.h"
#include "fs/files/replacing.h"
#include "fs/files/unfinished.h"
#include "fs/fuse/asking.h"
#include "fs/fuse/diversion.h"
#include "fs/fuse/index_readers.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/vacancies.h"
#include "fs/query/result.h"

static const struct file_type *const FILE_TYPES[] = {
    [NAME_DIRECTORY] = &DIRECTORY_FILE, [NAME_OWN] = &OWN_FILE,       [NAME_RESULT] = &RESULT_FILE,
    [NAME_LIVE] = &LIVE_FILE,           [NAME_STAGED] = &STAGED_FILE, [NAME_DROP] = &DROP_FILE,
};

static void handle_free(struct handle *handle)
{
    inode_release(handle->inode);
    pthread_mutex_destroy(&handle->lock);
    free(handle);
}

uint64_t inode_told_size(struct inode *inode)
{
    struct stat attributes = {0};
    if (inode->is.passing) {
        passing_describe(inode->is.passing, &attributes);
        return (uint64_t)attributes.st_size;
    }
    pthread_mutex_lock(&inode->lock);
    uint64_t size = inode->last.size;
    pthread_mutex_unlock(&inode->lock);
    return size;
}

static bool seeks_end(const struct handle *handle)
{
    const struct inode *inode = handle->inode;
    return !(handle->flags & (O_APPEND | O_TRUNC)) &&
           (inode->is.kind == NAME_DROP || own_file_is(own_file_find(inode->is.path), OWN_DATA)) &&
           caller_has_habit(handle->opener, HABIT_SEEKS_END) &&
           !unfinished_has(inode->mount->unfinished, inode_name(inode));
}

static int open_writer(struct handle *handle)
{
    struct inode *inode = handle->inode;
    if (inode->is.passing)
        inbox_opening(inode->is.passing);
    else if (!(handle->flags & O_APPEND) && vacancy_took_rows(inode, handle->opener))
        note_data_replaced(inode->is.series, inode->mount->archive_name);
    handle->seeks_end = seeks_end(handle);
    uint64_t size = handle->seeks_end ? inode_told_size(inode) : 0;
    int status = unfinished_open_writer(inode->mount->unfinished, inode_name(inode),
                                        handle->flags | (size ? O_APPEND : 0), handle->opener,
                                        &handle->writer);
    if (!status && size)
        writer_start_at(handle->writer, size);
    return status;
}

static void close_writer(struct handle *handle)
{
    unfinished_close_writer(handle->inode->mount->unfinished, inode_name(handle->inode),
                            handle->opener, handle->writer);
}

static int start(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    bool writes = is_for_writing(file->flags);
    if (writes && is_private(&handle->inode->is))
        return note_for_request(request, &handle->inode->is, name_refuse_writing());
    int status = writes && handle->type != &STAGED_FILE ? open_writer(handle) : 0;
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
    file->noflush = !writes;
#endif
    if (!status && (status = handle->type->open(request, handle, file)))
        close_writer(handle);
    return status;
}

int handle_open(fuse_req_t request, struct inode *inode, struct fuse_file_info *file)
{
    struct handle *handle = calloc(1, sizeof *handle);
    if (!handle) {
        inode_release(inode);
        return -ENOMEM;
    }
    handle->inode = inode;
    handle->opener = fuse_req_ctx(request)->pid;
    handle->flags = file->flags;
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
    close_writer(handle);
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

static bool is_diverted(fuse_req_t request, const struct inode *inode, int flags)
{
    pid_t thread = fuse_req_ctx(request)->pid;
    if (is_for_writing(flags) || !own_file_is(own_file_find(inode->is.path), OWN_DATA))
        return false;
    if (inode->is.kind == NAME_OWN)
        return diversion_start(inode->mount, thread);
    diversion_end(inode->mount, thread);
    return false;
}

void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    struct inode *inode;
    mount_refresh(mount_of(request));
    int status = inode_get(mount_of(request), id, &inode);
    if (!status && is_diverted(request, inode, file->flags)) {
        inode_release(inode);
        status = -ESTALE;
    }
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
    /* A read for a mapping has no owner, and starts some way before the page that is wanted. */
    int status = file->lock_owner ? index_reader_check(handle, size, (uint64_t)offset) : 0;
    if (status)
        reply_status(request, note_for_request(request, &handle->inode->is, status));
    else
        handle->type->read(request, handle, size, (uint64_t)offset, file->flags);
}

void reply_content(fuse_req_t request, const struct inode *inode, struct content *content,
                   size_t size, uint64_t offset)
{
    struct result *result = content_result(content);
    const struct buffer *text = result ? result_borrow_text(result) : NULL;
    if (text) {
        /* The reply lets the reader close the file, and the text must last until it is sent. */
        content_retain(content);
        size_t left = offset < text->size ? text->size - offset : 0;
        fuse_reply_buf(request, left ? text->data + offset : NULL, size < left ? size : left);
        result_give_back_text(result);
        content_release(content);
        return;
    }
    const struct asker asker = asker_of(request);
    char *bytes = malloc(size + 1);
    ssize_t count = bytes ? content_read(content, &asker, offset, bytes, size) : -ENOMEM;
    if (count < 0)
        reply_status(request, note_for_request(request, &inode->is, (int)count));
    else
        fuse_reply_buf(request, bytes, (size_t)count);
    free(bytes);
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
