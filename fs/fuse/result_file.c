/* Open query results. An inode is one snapshot, so its bytes never change. */
#include <stdlib.h>

#include "fs/fuse/asking.h"
#include "fs/fuse/index_readers.h"
#include "fs/fuse/pins.h"
#include "fs/query/result.h"
#include "store/base/failure.h"

/* Up to this size a result is put in the kernel's cache at open, so reading it takes no round trip
 * and it can be mapped. Larger ones are several times faster without the cache. */
#define SMALL_BYTES (128 << 10)

static int open_latest(fuse_req_t request, const struct inode *inode, struct content **out)
{
    struct kept_origin kept;
    origin_of_request(request, &inode->is, &kept);
    return content_open(&kept.origin, inode->is.path, out);
}

/* The inode's snapshot in a new content, with a read position of its own. */
static int reopen(fuse_req_t request, const struct inode *inode, struct content **out)
{
    int status = open_latest(request, inode, out);
    if (status || content_version(*out) == inode->is.version)
        return status;
    content_release(*out);
    return -ESTALE;
}

static int find_content(fuse_req_t request, struct inode *inode, struct content **out)
{
    return (*out = inode_kept_content(inode)) ? 0 : reopen(request, inode, out);
}

static bool recall(struct inode *inode, struct measurement *out)
{
    pthread_mutex_lock(&inode->lock);
    bool is_measured = inode->is_measured;
    *out = inode->last;
    pthread_mutex_unlock(&inode->lock);
    return is_measured;
}

static bool have_rows_arrived(fuse_req_t request, const struct inode *inode,
                              const struct content *since)
{
    struct content *latest = NULL;
    int status = open_latest(request, inode, &latest);
    bool have = !status && content_has_index(latest) &&
                result_arrivals(content_result(latest)) != result_arrivals(content_result(since));
    if (status)
        failure_text(status);
    content_release(latest);
    return have;
}

int result_inode_measure(fuse_req_t request, struct inode *inode, struct measurement *out)
{
    struct content *content;
    if (recall(inode, out))
        return 0;
    int status = find_content(request, inode, &content);
    if (status)
        return status;
    const struct asker asker = asker_of(request);
    if (!(status = content_size(content, &asker, &out->size))) {
        out->changed = content_changed(content);
        inode->has_index = content_has_index(content);
        inode_keep_content(inode, content, out->size);
        pthread_mutex_lock(&inode->lock);
        inode->last = *out;
        inode->is_measured = true;
        pthread_mutex_unlock(&inode->lock);
        if (inode->has_index && have_rows_arrived(request, inode, content))
            grace_start(inode, fuse_req_ctx(request)->pid);
    }
    content_release(content);
    return note_for_request(request, &inode->is, status);
}

/* If this fails, the kernel reads the result in the usual way. */
static void fill_pages(fuse_req_t request, const struct handle *handle)
{
    const struct asker asker = asker_of(request);
    size_t size = (size_t)handle->measurement.size;
    struct fuse_bufvec pages = FUSE_BUFVEC_INIT(size);
    pages.buf[0].mem = malloc(size);
    if (pages.buf[0].mem &&
        content_read(handle->content, &asker, 0, pages.buf[0].mem, size) == (ssize_t)size)
        fuse_lowlevel_notify_store(handle->inode->mount->session, handle->inode->id, 0, &pages, 0);
    free(pages.buf[0].mem);
}

/* A lookup gives each caller an inode of its own, but a link in /proc leads to another's. */
static bool is_for_caller(fuse_req_t request, const struct inode *inode)
{
    struct kept_origin kept;
    origin_of_request(request, &inode->is, &kept);
    return audience_of(&kept.origin, inode->is.path) == inode->is.audience;
}

/* Another thread of the process may have pinned a snapshot since this one was looked up. */
static int start_pin(struct handle *handle, struct fuse_file_info *file)
{
    struct content *pinned = pin_find(handle->inode->mount, &handle->inode->is, handle->opener);
    bool is_other = pinned && content_version(pinned) != content_version(handle->content);
    content_release(pinned);
    if (is_other)
        content_release(handle->content);
    else
        pin_start(handle, file);
    return is_other ? -ESTALE : 0;
}

static int open_result(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    struct inode *inode = handle->inode;
    if (!is_for_caller(request, inode))
        return -ESTALE;
    int status = result_inode_measure(request, inode, &handle->measurement);
    if (status || (status = find_content(request, inode, &handle->content)))
        return status;
    if (inode->has_index && (status = start_pin(handle, file)))
        return status;
    uint64_t size = handle->measurement.size;
    bool is_watched = inode->has_index && index_reader_open(handle);
    file->direct_io = size > SMALL_BYTES || is_watched;
    file->keep_cache = !file->direct_io;
    if (file->keep_cache && size && !atomic_exchange(&inode->has_pages, true))
        fill_pages(request, handle);
    /* Two readers of one content would keep undoing each other's read-ahead. A file with an index
     * has none. */
    struct content *own;
    if (inode->readers++ && file->direct_io && !inode->has_index && !reopen(request, inode, &own)) {
        content_release(handle->content);
        handle->content = own;
    }
    return 0;
}

static void read_result(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                        int flags)
{
    (void)flags;
    reply_content(request, handle->inode, handle->content, size, offset);
}

static void close_result(struct handle *handle)
{
    handle->inode->readers--;
    content_rest(handle->content);
    content_release(handle->content);
}

const struct file_type RESULT_FILE = {open_result, read_result, .close = close_result};
