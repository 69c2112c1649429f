/* Open files of a series' own: data.csv, config, errors and the rest.
 *
 * Writers and `tail -f` need an inode that stays, so here the snapshot belongs to the handle. A
 * reader gets exactly the snapshot of its open. If it has met the end and reads again, it moves on
 * to a newer one, provided that this only adds bytes. */
#include "fs/fuse/handles.h"
#include "fs/query/result.h"
#include "store/scan.h"

static bool is_data(const struct inode *inode)
{
    return own_file_is(own_file_find(inode->is.path), OWN_DATA);
}

/* With `may_share`, takes the content that stat measured, if the series is unchanged since. */
static int take_snapshot(fuse_req_t request, struct inode *inode, bool may_share,
                         struct content **out, struct measurement *measurement)
{
    int status = content_open(inode->is.series, inode->is.path, out);
    if (status)
        return status;
    struct content *kept = may_share ? inode_kept_content(inode) : NULL;
    if (kept && content_version(kept) == content_version(*out)) {
        content_release(*out);
        *out = content_retain(kept);
    }
    content_release(kept);
    const struct asker asker = asker_of(request);
    measurement->changed = content_changed(*out);
    if ((status = content_size(*out, &asker, &measurement->size)))
        content_release(*out);
    else if (may_share && is_data(inode))
        inode_keep_content(inode, *out, measurement->size);
    return status;
}

static void on_series_change(struct series_watch *watch)
{
    struct inode *inode = LINKED_ITEM(watch, struct inode, watch);
    if (!is_being_written(inode) && atomic_exchange(&inode->is_size_cached, false))
        fuse_lowlevel_notify_inval_inode(inode->mount->session, inode->id, -1, 0);
}

/* The kernel wants current attributes at every open. If it may keep those of data.csv, a logger
 * that opens the file for each row does not make the daemon measure it each time. */
static bool watch_size(struct inode *inode)
{
    if (!is_data(inode) || archive_is_read_only(inode->mount->archive))
        return false;
    if (!atomic_exchange(&inode->is_watch_requested, true)) {
        inode->watch.changed = on_series_change;
        series_watch(inode->is.series, &inode->watch);
        inode->is_watched = true;
    }
    bool is_watched = inode->is_watched;
    inode->is_size_cached = is_watched;
    return is_watched;
}

static bool shrinks_by_itself(const struct content *content)
{
    if (!content_result(content))
        return false;
    const struct policy *policy = view_policy(result_view(content_result(content)));
    return policy->lifetime.count || policy->lifetime_field != NO_FIELD;
}

/* An fstat does not say which handle it is for. One that follows an open in the same thread gets
 * that open's size: with a later one, tar would pad its copy with zeros. */
static bool recall_opened(fuse_req_t request, struct inode *inode, struct handle *handle,
                          struct measurement *out)
{
    bool is_known = false;
    if (handle) {
        pthread_mutex_lock(&handle->lock);
        is_known = handle->content && !handle->has_met_end;
        *out = handle->measurement;
        pthread_mutex_unlock(&handle->lock);
        return is_known;
    }
    pthread_mutex_lock(&inode->lock);
    if (inode->opener.when && inode->opener.thread == fuse_req_ctx(request)->pid) {
        is_known = steady_now() - inode->opener.when < NANOS_PER_SECOND;
        *out = inode->opener.got;
        inode->opener.when = 0;
    }
    pthread_mutex_unlock(&inode->lock);
    return is_known;
}

int own_inode_measure(fuse_req_t request, struct inode *inode, struct handle *handle,
                      struct measurement *out, bool *is_lasting)
{
    *is_lasting = false;
    if (recall_opened(request, inode, handle, out))
        return 0;
    bool is_watched = watch_size(inode);
    struct content *content;
    int status = take_snapshot(request, inode, true, &content, out);
    if (!status) {
        *is_lasting = is_watched && !shrinks_by_itself(content);
        content_release(content);
    } else if (status != -EINTR) {
        /* A failed stat would keep writers and rm out of a damaged series. A size of 1 makes tar
         * and rsync open the file, and so meet the error. */
        note_failure(inode->is.series, inode->is.path, status);
        *out = (struct measurement){1, archive_now(inode->mount->archive)};
        status = 0;
    }
    pthread_mutex_lock(&inode->lock);
    if (!status)
        inode->last = *out;
    pthread_mutex_unlock(&inode->lock);
    return status;
}

static void remember_opener(struct handle *handle, pid_t thread)
{
    struct inode *inode = handle->inode;
    pthread_mutex_lock(&inode->lock);
    inode->opener.handle = handle;
    inode->opener.thread = thread;
    inode->opener.when = steady_now();
    inode->opener.got = handle->measurement;
    pthread_mutex_unlock(&inode->lock);
}

static void forget_opener(const struct handle *handle)
{
    struct inode *inode = handle->inode;
    pthread_mutex_lock(&inode->lock);
    if (inode->opener.handle == handle)
        inode->opener.when = 0;
    pthread_mutex_unlock(&inode->lock);
}

static int open_own(fuse_req_t request, struct handle *handle, struct fuse_file_info *file)
{
    struct inode *inode = handle->inode;
    file->direct_io = true;
    if (!opens_for_reading(file))
        return 0;
    struct content *content;
    int status = take_snapshot(request, inode, !inode->readers, &content, &handle->measurement);
    if (status)
        return note_failure(inode->is.series, inode->is.path, status);
    handle->content = content;
    inode->readers++;
    if (!handle->writer)
        remember_opener(handle, fuse_req_ctx(request)->pid);
    return 0;
}

static int move_on(fuse_req_t request, struct handle *handle)
{
    struct inode *inode = handle->inode;
    const struct asker asker = asker_of(request);
    struct content *later;
    struct measurement measurement;
    bool extends = false;
    int status = take_snapshot(request, inode, false, &later, &measurement);
    if (status)
        return status;
    bool has_grown = measurement.size > handle->measurement.size;
    if (has_grown)
        status = content_extends(later, handle->content, &asker, &extends);
    uint64_t widening = 0;
    if (!status && has_grown && !extends && is_data(inode))
        status = content_widening(later, handle->content, &asker, &widening);
    handle->widening += widening;
    extends |= widening > 0;
    if (!status && has_grown && !extends && is_data(inode))
        series_note(inode->is.series, "data.csv: earlier rows or the columns changed, so tail -f "
                                      "cannot go on. Read live/time/now.. instead");
    content_release(extends ? handle->content : later);
    if (extends) {
        handle->content = later;
        handle->measurement = measurement;
        handle->has_met_end = false;
    }
    return status;
}

static void read_own(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                     int flags)
{
    (void)flags;
    const struct inode *inode = handle->inode;
    forget_opener(handle);
    int status = 0;
    pthread_mutex_lock(&handle->lock);
    /* A reader that starts again gets the file as it is. */
    if (!offset)
        handle->widening = 0;
    uint64_t end = handle->measurement.size - handle->widening;
    if (own_file_find(inode->is.path)->grows &&
        (offset > end || (offset == end && handle->has_met_end)))
        status = move_on(request, handle);
    offset += handle->widening;
    handle->has_met_end |= offset >= handle->measurement.size;
    struct content *content = content_retain(handle->content);
    pthread_mutex_unlock(&handle->lock);
    if (status)
        reply_status(request, note_failure(inode->is.series, inode->is.path, status));
    else
        reply_content(request, inode, content, size, offset);
    content_release(content);
}

static void close_own(struct handle *handle)
{
    if (!handle->content)
        return;
    forget_opener(handle);
    handle->inode->readers--;
    content_rest(handle->content);
    content_release(handle->content);
}

const struct file_type OWN_FILE = {open_own, read_own, .close = close_own};
