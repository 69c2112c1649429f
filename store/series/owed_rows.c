/* Finding the rows that an undo owes: those that belong to its deletion. */
#include "store/series/undelete_private.h"

int start_undo(const struct view *view, struct manifest *draft, uint32_t id, struct undo *undo)
{
    const struct deletions *list = &view->manifest->deletions;
    size_t first = deletions_find(list, id), newest = find_newest_shortening(list);
    if (first == list->count || !list->items[first]->undoable)
        return -ENOENT;
    struct series *series = view_series(view);
    bool shortens = is_shortening(list->items[first]);
    int64_t now = archive_now(series->archive);
    *undo = (struct undo){view,
                          draft,
                          list->items[first],
                          newest > first && newest < list->count ? list->items[newest]->id : 0,
                          now,
                          clock_trusted_by(series->archive, now),
                          !shortens && derived_outlives_rows(series, view_policy(view))};
    return shortens ? restore_lifetimes(view, draft, undo->first) : 0;
}

bool undo_next_entry(const struct undo *undo, size_t *index)
{
    const struct deletions *list = &undo->draft->deletions;
    *index = deletions_next_of_id(list, *index, undo->first->id);
    return *index < list->count;
}

/* The rows near `bounds` under the draft's settings. Of its deletions that can be undone, only
 * those before the index `end` hide any. */
static int start_view(const struct undo *undo, struct row_bounds bounds, size_t end,
                      struct expiry expiry, struct view **out)
{
    int status = view_start(undo->view->host, undo->draft, out);
    if (status)
        return status;
    struct view *view = *out;
    view->next_arrival = undo->view->next_arrival;
    view->now = undo->now;
    const struct deletions *list = &undo->draft->deletions;
    status = segments_add_all(&view->segments, &undo->view->segments);
    for (size_t i = 0; !status && (i = deletions_next_within(list, i, bounds)) < list->count; i++)
        if ((i < end || !list->items[i]->undoable) &&
            (expiry.recorded || list->items[i]->kind != DELETION_EXPIRED))
            status = deletions_add(&view->hidden, list->items[i]);
    if (status || expiry.time == NO_EXPIRY)
        return status;
    return add_expiry(&view->hidden, view_policy(view), expiry.time, (struct span){0, INT64_MAX});
}

/* The rows that belong to one entry. */
static int start_owed_view(const struct undo *undo, size_t index, struct expiry expiry,
                           struct view **out)
{
    struct deletion *entry = undo->draft->deletions.items[index];
    int status = start_view(undo, row_bounds_of(entry->times, &entry->where), index, expiry, out);
    return status ? status : deletions_add(&(*out)->required, entry);
}

static struct selection selection_of(const struct deletion *deletion)
{
    struct selection selection = selection_all();
    selection.times = deletion->times;
    selection.conditions = &deletion->where;
    selection.condition_count = deletion->where.count > 0;
    return selection;
}

int count_owed(const struct undo *undo, int64_t expired_by, const struct deletion *left,
               uint64_t *rows)
{
    int status = 0;
    *rows = 0;
    for (size_t index = 0; !status && undo_next_entry(undo, &index); index++) {
        struct selection selection = selection_of(undo->draft->deletions.items[index]);
        if (span_is_empty(selection.times))
            continue;
        struct view *owed;
        struct extent extent;
        status = start_owed_view(undo, index, (struct expiry){true, expired_by}, &owed);
        if (!status && left)
            status = deletions_add_new(&owed->hidden, left);
        if ((status = view_finish(owed, status, &owed)))
            break;
        if (!(status = scan_summarize(owed, &selection, 0, NULL, &extent, NULL)))
            *rows += extent.rows;
        view_release(owed);
    }
    return status;
}

static enum node_choice take_if_unbroken(void *context, const struct node *node)
{
    (void)context;
    return span_width(node->extent.arrivals) == node->extent.rows - 1 ? NODE_TAKE : NODE_OPEN;
}

static int row_set_add(struct row_set *set, const struct scan_step *step)
{
    const struct block *rows = step->rows;
    set->times = span_join(set->times, rows ? block_times(rows) : step->node->extent.times);
    set->rows += rows ? rows->rows : step->node->extent.rows;
    int status = rows ? 0 : spans_add(&set->arrivals, step->node->extent.arrivals);
    for (size_t row = 0; !status && rows && row < rows->rows; row++)
        status = spans_add(&set->arrivals, (struct span){rows->arrivals[row], rows->arrivals[row]});
    if (set->arrivals.count > 2 * set->tidy_count + BLOCK_ROWS) {
        spans_tidy(&set->arrivals);
        set->tidy_count = set->arrivals.count;
    }
    return status;
}

int collect_owed(const struct undo *undo, size_t index, struct expiry expiry,
                 const struct deletion *among, struct row_set *set)
{
    struct selection selection = selection_of(among);
    struct view *owed;
    if (span_is_empty(selection.times))
        return 0;
    int status = start_owed_view(undo, index, expiry, &owed);
    if ((status = view_finish(owed, status, &owed)))
        return status;
    struct scan *scan = NULL;
    struct scan_step step;
    status = scan_open(owed, &selection, &(struct scan_options){true, .choose = take_if_unbroken},
                       NULL, &scan);
    while (!status && (status = scan_next(scan, &step)) > 0)
        status = row_set_add(set, &step);
    scan_close(scan);
    view_release(owed);
    spans_tidy(&set->arrivals);
    return status;
}

int collect_all_owed(const struct undo *undo, struct expiry expiry, struct row_set *set)
{
    int status = 0;
    for (size_t index = 0; !status && undo_next_entry(undo, &index); index++)
        status = collect_owed(undo, index, expiry, undo->draft->deletions.items[index], set);
    return status;
}

static int require_expired(const struct undo *undo, struct view *view)
{
    const struct deletions *list = &undo->draft->deletions;
    int status =
        add_expiry(&view->required, view_policy(view), undo->trusted, (struct span){0, INT64_MAX});
    for (size_t i = 0; !status && i < list->count; i++)
        if (list->items[i]->kind == DELETION_EXPIRED)
            status = deletions_add(&view->required, list->items[i]);
    return status;
}

int search_rivals(const struct undo *undo, const struct row_set *returning, enum rivalry among,
                  const struct spans *displaceable, struct rivals *out)
{
    if (!returning->arrivals.count)
        return 0;
    /* The returning rows have been chosen by their expiry already. */
    struct expiry expiry =
        among == AMONG_LIVING ? all_expiry(undo) : (struct expiry){false, NO_EXPIRY};
    struct deletion only = replacement_of(returning->times, returning->arrivals);
    struct view *view;
    int status = start_view(undo, row_bounds_of(only.times, &only.where),
                            among == AMONG_RETURNING ? 0 : SIZE_MAX, expiry, &view);
    if (!status && among == AMONG_RETURNING)
        status = deletions_add_new(&view->required, &only);
    if (!status && among == AMONG_EXPIRED)
        status = require_expired(undo, view);
    if ((status = view_finish(view, status, &view)))
        return status;
    status = find_rivals(view, only.times, &returning->arrivals, displaceable, out);
    view_release(view);
    return status;
}

static int count_listed(const struct undo *undo, uint64_t *rows)
{
    struct row_set returning = {.times = SPAN_EMPTY};
    struct rivals rivals = {0};
    /* Rows that a later shortening would hide are listed, and the undo is refused meanwhile. */
    int64_t expired_by = undo->later_shortening ? NO_EXPIRY : undo->now;
    int status = 0;
    if (undo->first->kind == DELETION_REPLACED && view_policy(undo->view)->replace_duplicates &&
        !(status = collect_all_owed(undo, (struct expiry){true, expired_by}, &returning)))
        status = search_rivals(undo, &returning, AMONG_RETURNING, &(struct spans){0}, &rivals);
    struct deletion losers = replacement_of(returning.times, rivals.losers);
    if (!status)
        status = count_owed(undo, expired_by, rivals.loser_count ? &losers : NULL, rows);
    rivals_release(&rivals);
    spans_release(&returning.arrivals);
    return status;
}

int count_owed_rows(const struct view *view, uint32_t id, uint64_t *rows)
{
    const struct deletions *list = &view->manifest->deletions;
    size_t first = deletions_find(list, id);
    struct manifest *draft = NULL;
    struct undo undo;
    int status = first < list->count && is_shortening(list->items[first])
                     ? manifest_draft(view->manifest, &draft)
                     : 0;
    if (!status && !(status = start_undo(view, draft ? draft : view->manifest, id, &undo)))
        status = count_listed(&undo, rows);
    manifest_release(draft);
    return status;
}
