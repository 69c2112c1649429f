/* Deleting rows. Only the manifest changes. */
#include "store/series/undo_private.h"

/* The extent of the rows that the view shows and that any of `deletions` covers. */
static int find_covered(const struct view *view, const struct deletions *deletions,
                        struct extent *extent)
{
    struct view *covered;
    int status = view_start_narrow(view, NULL, HIDE_UNDOABLE | HIDE_EXPIRED, &covered);
    if (!status)
        status = deletions_add_all(&covered->required, deletions);
    return view_finish_by_counting(covered, status, extent);
}

/* Counts what a draft would delete. Rows that cannot be read can still be deleted, uncounted. */
static int measure(const struct view *view, struct deletion *draft, bool *covers_rows)
{
    struct deletions list = {0};
    struct extent extent = EXTENT_EMPTY;
    int status = deletions_add_new(&list, draft);
    if (!status)
        status = find_covered(view, &list, &extent);
    deletions_release(&list);
    draft->rows = extent.rows;
    *covers_rows = extent.rows || status == -EIO;
    return status == -EIO ? 0 : status;
}

int add_undoable(struct series *series, struct manifest *manifest, struct deletion *draft)
{
    draft->undoable = true;
    draft->when = clock_deletion_time(series->archive);
    manifest->changed = archive_now(series->archive);
    if (!draft->id)
        draft->id = deletion_new_id();
    struct deletion *deletion = deletion_new(draft);
    int status = deletion ? manifest_add_deletion(manifest, deletion) : -ENOMEM;
    deletion_release(deletion);
    return status;
}

static bool has_derived_within(const struct manifest *manifest, struct span times)
{
    for (size_t i = 0; i < manifest->derived_count; i++)
        if (span_overlaps(manifest->derived[i].times, times))
            return true;
    return false;
}

/* Checks with derived data under the commit lock, since expiry may be adding files meanwhile. */
static int commit_deletion(const struct view *view, struct deletion *draft, bool needed)
{
    struct manifest *manifest;
    int status = series_edit_to_delete(view_series(view), &manifest);
    if (status)
        return status;
    if (!(status = derived_check_deletion(view, manifest, draft, &needed)) &&
        !(status = extend_shortening(view, manifest)))
        status = needed ? add_undoable(view_series(view), manifest, draft) : -EALREADY;
    status = series_commit_deletions(view_series(view), manifest, status);
    return status == -EALREADY ? 0 : status;
}

int series_delete(struct series *series, struct span times, const struct condition *where,
                  const char *what)
{
    struct view *view;
    int status = archive_check_writable(series->archive);
    if (status || (status = series_rewrite_unsynced_now(series)) ||
        (status = series_view(series, &view)))
        return status;
    struct span arrivals;
    struct deletion draft = deletion_draft(DELETION_REMOVED, view->next_arrival, &arrivals);
    draft.times = times;
    draft.what = what;
    if (where)
        draft.where = *where;
    bool needed;
    status = measure(view, &draft, &needed);
    /* Rollups and models may answer for rows that have expired. */
    needed |= !draft.where.count && has_derived_within(view->manifest, times);
    if (!status)
        status = commit_deletion(view, &draft, needed);
    view_release(view);
    return status;
}

uint32_t series_removal_id(struct series *series)
{
    struct view *view;
    if (series_view(series, &view))
        return deletion_new_id();
    const struct deletions *list = &view->manifest->deletions;
    const struct deletion *last = list->count ? list->items[list->count - 1] : NULL;
    bool took_all =
        last && last->undoable && last->kind == DELETION_REMOVED && !last->where.count &&
        span_covers(last->times, SPAN_ALL) &&
        spans_judge(&last->arrivals, (struct span){0, view->next_arrival - 1}) == VERDICT_ALL &&
        clock_deletion_time(series->archive) - last->when < 60 * NANOS_PER_SECOND;
    uint32_t id = took_all ? last->id : deletion_new_id();
    view_release(view);
    return id;
}
