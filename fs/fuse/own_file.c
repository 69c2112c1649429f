/* Open files of a series' own: data.csv, config, errors and the rest.
 *
 * Writers and `tail -f` need an inode that stays, so here the snapshot belongs to the handle. A
 * reader gets exactly the snapshot of its open. If it has met the end and reads again, it moves on
 * to a newer one, provided that this only adds bytes.
 *
 * The kernel keeps one size for the inode, and an fstat does not say which handle it is for. So
 * while a handle has bytes left to read, the kernel may not cache the size, and /proc tells whose
 * fstat it is. A reader that got a later size all the same moves on when it gets there. */
#include "fs/files/caller.h"
#include "fs/fuse/asking.h"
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
    struct kept_origin asked;
    origin_of_request(request, &inode->is, &asked);
    int status = content_open(&asked.origin, inode->is.path, out);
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

static void revoke_size(const struct inode *inode)
{
    fuse_lowlevel_notify_inval_inode(inode->mount->session, inode->id, -1, 0);
}

static void on_series_change(struct series_watch *watch)
{
    struct inode *inode = LINKED_ITEM(watch, struct inode, watch);
    if (!is_being_written(inode) && atomic_exchange(&inode->is_size_cached, false))
        revoke_size(inode);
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

static bool recall_handle(struct handle *handle, struct measurement *out)
{
    pthread_mutex_lock(&handle->lock);
    bool is_known = handle->content && !handle->has_met_end;
    *out = handle->measurement;
    pthread_mutex_unlock(&handle->lock);
    return is_known;
}

static struct handle *unread_handle(const struct link *link)
{
    return LINKED_ITEM(link, struct handle, unread);
}

/* The newest one that this thread opened, or else that its process did. */
static struct handle *find_unread(const struct inode *inode, pid_t thread)
{
    const struct link *list = &inode->unread;
    for (const struct link *link = list->previous; link != list; link = link->previous)
        if (unread_handle(link)->opener == thread)
            return unread_handle(link);
    for (const struct link *link = list->previous; link != list; link = link->previous)
        if (callers_share_process(thread, unread_handle(link)->opener))
            return unread_handle(link);
    return NULL;
}

static bool has_unread(struct inode *inode)
{
    pthread_mutex_lock(&inode->lock);
    bool has = !link_is_alone(&inode->unread);
    pthread_mutex_unlock(&inode->lock);
    return has;
}

/* With a later size than its snapshot's, tar would pad its copy with zeros and nginx would cut its
 * response. A descriptor that stands at the end gets the later one, since `tail -f` waits for it.
 */
static bool recall_callers_handle(struct inode *inode, pid_t thread, struct measurement *out)
{
    uint64_t offset = 0;
    enum intent intent = has_unread(inode) ? caller_reading_offset(thread, &offset) : INTENT_OTHER;
    if (intent != INTENT_FSTAT && intent != INTENT_UNKNOWN)
        return false;
    pthread_mutex_lock(&inode->lock);
    struct handle *handle = find_unread(inode, thread);
    bool is_known = false;
    if (handle) {
        bool is_first = handle->opener == thread && steady_now() < handle->fstat_due;
        *out = handle->measurement;
        is_known = intent == INTENT_FSTAT ? offset < out->size : is_first;
        handle->fstat_due = 0;
        handle->trusts_size |= !is_known;
    } else if (intent == INTENT_FSTAT) { /* as of a descriptor that it inherited */
        for (const struct link *link = inode->unread.next; link != &inode->unread;
             link = link->next)
            unread_handle(link)->trusts_size = true;
    }
    pthread_mutex_unlock(&inode->lock);
    return is_known;
}

int own_inode_measure(fuse_req_t request, struct inode *inode, struct handle *handle,
                      struct measurement *out, bool *is_lasting)
{
    *is_lasting = false;
    if (handle ? recall_handle(handle, out)
               : recall_callers_handle(inode, fuse_req_ctx(request)->pid, out))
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
    *is_lasting &= link_is_alone(&inode->unread);
    pthread_mutex_unlock(&inode->lock);
    return status;
}

static void list_unread(struct handle *handle)
{
    struct inode *inode = handle->inode;
    pthread_mutex_lock(&inode->lock);
    handle->fstat_due = steady_now() + NANOS_PER_SECOND;
    link_move_last(&inode->unread, &handle->unread);
    pthread_mutex_unlock(&inode->lock);
    /* A change may be in the snapshot before its own revocation has reached the kernel. */
    if (inode->is_watched)
        revoke_size(inode);
}

/* While a handle is listed, its measurement must not change. */
static void note_progress(struct handle *handle, bool is_done)
{
    pthread_mutex_lock(&handle->inode->lock);
    handle->fstat_due = 0;
    if (is_done)
        link_remove(&handle->unread);
    pthread_mutex_unlock(&handle->inode->lock);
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
    link_init(&handle->unread);
    if (!handle->writer)
        list_unread(handle);
    return 0;
}

/* Short of the end, offsets cannot shift, and to stay is no failure. */
static int move_on(fuse_req_t request, struct handle *handle, bool is_at_end)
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
    bool follows_data = is_at_end && has_grown && is_data(inode);
    if (!status && follows_data && !extends)
        status = content_widening(later, handle->content, &asker, &widening);
    handle->widening += widening;
    extends |= widening > 0;
    if (!status && follows_data && !extends)
        series_note(inode->is.series, "data.csv: earlier rows or the columns changed, so tail -f "
                                      "cannot go on. Read live/time/now.. instead");
    content_release(extends ? handle->content : later);
    if (extends) {
        note_progress(handle, true);
        handle->content = later;
        handle->measurement = measurement;
        handle->has_met_end = false;
    }
    return status;
}

static bool was_told_more(struct inode *inode, const struct handle *handle)
{
    pthread_mutex_lock(&inode->lock);
    bool is_more = inode->last.size > handle->measurement.size;
    pthread_mutex_unlock(&inode->lock);
    return is_more;
}

static int prepare_read(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset)
{
    /* A reader that starts again gets the file as it is. */
    if (!offset) {
        handle->widening = 0;
        handle->trusts_size |= handle->has_read_all;
    }
    uint64_t end = handle->measurement.size - handle->widening;
    bool follows = offset > end || (offset == end && handle->has_met_end);
    bool wants_more =
        offset + size > end && handle->trusts_size && was_told_more(handle->inode, handle);
    int status = 0;
    if ((follows || wants_more) && own_file_find(handle->inode->is.path)->grows)
        status = move_on(request, handle, follows);
    end = handle->measurement.size - handle->widening;
    if (offset + size >= end) {
        handle->has_read_all = true;
        /* To stop exactly here, it must have gone by the size. */
        handle->trusts_size = offset + size == end;
    }
    handle->has_met_end |= offset >= end;
    note_progress(handle, handle->has_read_all);
    return status;
}

static void read_own(fuse_req_t request, struct handle *handle, size_t size, uint64_t offset,
                     int flags)
{
    (void)flags;
    const struct inode *inode = handle->inode;
    pthread_mutex_lock(&handle->lock);
    int status = prepare_read(request, handle, size, offset);
    offset += handle->widening;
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
    note_progress(handle, true);
    handle->inode->readers--;
    content_rest(handle->content);
    content_release(handle->content);
}

const struct file_type OWN_FILE = {open_own, read_own, .close = close_own};
