/* Undoing a deletion of rows, by the rule in undo_private.h. Only the manifest changes. */
#include <inttypes.h>
#include <stdio.h>

#include "store/base/failure.h"
#include "store/series/undo_private.h"

/* A deletion is narrowed to at most this many spans of arrivals, since each commit writes them. */
enum { MOST_SPANS = 1 << 18 };
#define NO_EXPIRY INT64_MIN

struct undo {
    const struct view *view;
    struct manifest *draft; /* the view's own manifest, where a count needs to change nothing */
    const struct deletion *first;
    uint32_t later_shortening; /* the newest one's id, if it came after this deletion */
    int64_t now, trusted;
    bool expired_count; /* rollups or models still count rows that have expired */
};

static int start_undo(const struct view *view, struct manifest *draft, uint32_t id,
                      struct undo *undo)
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

/* The index of the deletion's next entry in the draft from `from` on, or the count. */
static size_t next_entry(const struct undo *undo, size_t from)
{
    const struct deletions *list = &undo->draft->deletions;
    while (from < list->count && list->items[from]->id != undo->first->id)
        from++;
    return from;
}

#define FOR_EACH_ENTRY(index, undo, status)                                                        \
    for (size_t index = next_entry(undo, 0);                                                       \
         !(status) && (index) < (undo)->draft->deletions.count;                                    \
         (index) = next_entry(undo, (index) + 1))

/* Which expired rows a view hides: those on record if `recorded`, and those expired by `time`. */
struct expiry {
    bool recorded;
    int64_t time;
};

static struct expiry all_expiry(const struct undo *undo)
{
    return (struct expiry){true, undo->trusted};
}

/* The rows whose return matters: to queries, or else to rollups and models too. */
static struct expiry expiry_that_counts(const struct undo *undo)
{
    return undo->expired_count ? (struct expiry){false, NO_EXPIRY} : all_expiry(undo);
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

/* Leaves out the rows of `left`, which may be NULL. */
static int count_owed(const struct undo *undo, int64_t expired_by, const struct deletion *left,
                      uint64_t *rows)
{
    int status = 0;
    *rows = 0;
    FOR_EACH_ENTRY(index, undo, status)
    {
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

struct row_set {
    struct spans arrivals;
    struct span times;
    uint64_t rows;
    size_t tidy_count;
};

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

/* Adds the rows that belong to one entry and lie within the times and condition of `among`. */
static int collect_owed(const struct undo *undo, size_t index, struct expiry expiry,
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

static int collect_all_owed(const struct undo *undo, struct expiry expiry, struct row_set *set)
{
    int status = 0;
    FOR_EACH_ENTRY(index, undo, status)
    status = collect_owed(undo, index, expiry, undo->draft->deletions.items[index], set);
    return status;
}

static struct deletion replacement_of(struct span times, struct spans arrivals)
{
    return (struct deletion){.kind = DELETION_REPLACED,
                             .times = times,
                             .arrivals = arrivals,
                             .lifetime_field = NO_FIELD,
                             .what = ""};
}

/* Living rows and expired ones are compared apart, so that no row gives way to one that is hidden.
 */
enum rivalry { AMONG_RETURNING, AMONG_LIVING, AMONG_EXPIRED };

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

static int search_rivals(const struct undo *undo, const struct row_set *returning,
                         enum rivalry among, const struct spans *displaceable, struct rivals *out)
{
    if (!returning->arrivals.count)
        return 0;
    struct deletion only = replacement_of(returning->times, returning->arrivals);
    struct view *view;
    int status = start_view(
        undo, row_bounds_of(only.times, &only.where), among == AMONG_RETURNING ? 0 : SIZE_MAX,
        among == AMONG_EXPIRED ? expiry_that_counts(undo) : all_expiry(undo), &view);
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
    int status = 0;
    if (undo->first->kind == DELETION_REPLACED && view_policy(undo->view)->replace_duplicates &&
        !(status = collect_all_owed(undo, all_expiry(undo), &returning)))
        status = search_rivals(undo, &returning, AMONG_RETURNING, &(struct spans){0}, &rivals);
    struct deletion losers = replacement_of(returning.times, rivals.losers);
    if (!status)
        status = count_owed(undo, undo->later_shortening ? NO_EXPIRY : undo->now,
                            rivals.loser_count ? &losers : NULL, rows);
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

static int check_lifetime(const struct undo *undo)
{
    uint64_t owed, living;
    int status = 0;
    if (!undo->later_shortening || !policy_expires(&undo->draft->config->policy) ||
        (status = count_owed(undo, NO_EXPIRY, NULL, &owed)) ||
        (status = count_owed(undo, undo->now, NULL, &living)) || living == owed)
        return status;
    return fail(EPERM,
                "the lifetime has been shortened since, and would hide %" PRIu64 " of its rows; "
                "first undelete %08" PRIx32 ", or lengthen the lifetime",
                owed - living, undo->later_shortening);
}

/* Fills an empty list, and says whether it lacks any of `list`. */
static int subtract(const struct spans *list, const struct spans *taken, struct spans *out,
                    bool *shrinks)
{
    int status = 0;
    for (size_t i = 0, at = 0; !status && i < list->count; i++) {
        struct span rest = list->items[i];
        for (at = spans_seek(taken, at, rest.first);
             !status && at < taken->count && taken->items[at].first <= rest.last; at++) {
            struct span gap = taken->items[at];
            *shrinks = true;
            if (gap.first > rest.first)
                status = spans_add(out, (struct span){rest.first, gap.first - 1});
            rest.first = gap.last + 1;
            if (gap.last > rest.last)
                break;
        }
        if (!status && !span_is_empty(rest))
            status = spans_add(out, rest);
    }
    return status;
}

static int refuse_to_narrow(const struct deletion *later, const char *why)
{
    return fail(EPERM,
                "the later deletion %08" PRIx32 " covers some of its rows too, and %s; undelete "
                "that one first",
                later->id, why);
}

/* Takes the rows of one entry out of a later deletion, and adds what is left to `narrowed`. */
static int narrow(const struct undo *undo, size_t index, size_t later_index,
                  struct deletions *narrowed)
{
    struct deletions *list = &undo->draft->deletions;
    const struct deletion *later = list->items[later_index];
    struct expiry expiry =
        later->kind == DELETION_EXPIRED ? all_expiry(undo) : expiry_that_counts(undo);
    struct row_set shared = {.times = SPAN_EMPTY};
    struct deletion rest = deletion_redraft(later);
    rest.arrivals = (struct spans){0};
    bool shrinks = false;
    int status = collect_owed(undo, index, expiry, later, &shared);
    if (!status)
        status = subtract(&later->arrivals, &shared.arrivals, &rest.arrivals, &shrinks);
    if (!status && shrinks) {
        struct deletion *fresh = NULL;
        if (rest.arrivals.count > MOST_SPANS && rest.arrivals.count > later->arrivals.count)
            status = refuse_to_narrow(later, "they are too scattered to be told from its own");
        else if (derived_needs_deletion(undo->view, later))
            status = refuse_to_narrow(later, "it also cuts into a model of expired rows");
        else if (!(fresh = deletion_new(&rest)))
            status = -ENOMEM;
        else
            deletions_replace(list, later_index, fresh);
        if (!status)
            status = deletions_add(narrowed, fresh);
        manifest_mark_stale(undo->draft,
                            later->kind == DELETION_EXPIRED ? SPAN_EMPTY : shared.times);
    }
    spans_release(&rest.arrivals);
    spans_release(&shared.arrivals);
    return status;
}

static int narrow_later_deletions(const struct undo *undo, struct deletions *narrowed)
{
    const struct deletions *list = &undo->draft->deletions;
    int status = 0;
    FOR_EACH_ENTRY(index, undo, status)
    {
        struct row_bounds bounds =
            row_bounds_of(list->items[index]->times, &list->items[index]->where);
        for (size_t i = index + 1;
             !status && (i = deletions_next_within(list, i, bounds)) < list->count; i++)
            if (list->items[i]->undoable && list->items[i]->id != undo->first->id)
                status = narrow(undo, index, i, narrowed);
    }
    return status;
}

static int check_narrowed(const struct undo *undo, const struct deletions *narrowed)
{
    int status = 0;
    for (size_t i = 0; !status && i < narrowed->count; i++) {
        bool covers = true;
        status = derived_check_deletion(undo->view, undo->draft, narrowed->items[i], &covers);
        if (status == -EPERM)
            return refuse_to_narrow(narrowed->items[i], "a rollup of expired rows cannot be split");
    }
    return status;
}

/* Gathers the arrivals of the rows that replaced the deletion's own. */
static int remove_entries(const struct undo *undo, struct spans *successors)
{
    struct deletions *list = &undo->draft->deletions;
    int status = 0;
    for (size_t index; !status && (index = next_entry(undo, 0)) < list->count;) {
        const struct deletion *entry = list->items[index];
        for (size_t i = 0; !status && i < entry->successors.count; i++)
            status = spans_add(successors, entry->successors.items[i]);
        manifest_mark_stale(undo->draft,
                            entry->kind == DELETION_EXPIRED ? SPAN_EMPTY : entry->times);
        deletions_remove(list, index);
    }
    spans_tidy(successors);
    return status;
}

/* Of several old values of one row, the oldest comes back, and the others stay for another undo. */
static int keep_losers(const struct undo *undo, struct span times, const struct rivals *rivals)
{
    struct deletion rest = deletion_redraft(undo->first);
    rest.times = times;
    rest.arrivals = rivals->losers;
    rest.successors = rivals->winners;
    rest.rows = rivals->loser_count;
    return deletions_add_new(&undo->draft->deletions, &rest);
}

static int displace(const struct undo *undo, struct span times, const struct rivals *rivals)
{
    char what[64];
    snprintf(what, sizeof what, "replaced%s by undelete %08" PRIx32,
             undo->first->kind == DELETION_REPLACED ? " again" : "", undo->first->id);
    struct deletion swap = replacement_of(times, rivals->displaced);
    swap.successors = rivals->winners;
    swap.rows = rivals->displaced_count;
    swap.what = what;
    return add_undoable(view_series(undo->view), undo->draft, &swap);
}

/* The rows that come back, as found before the draft changed. */
struct returning {
    struct row_set living, counted; /* the second has the expired ones too, if there are any */
    struct spans successors;
};

/* Under `duplicates = keep`, only the rows that replaced these give way to them. */
static int settle_duplicates(const struct undo *undo, const struct returning *returning)
{
    bool replaces = view_policy(undo->view)->replace_duplicates;
    bool was_replaced = undo->first->kind == DELETION_REPLACED;
    struct spans all = {&(struct span){0, undo->view->next_arrival - 1}, 1, 1};
    const struct spans *displaceable = replaces ? &all : &returning->successors;
    struct span times = span_join(returning->living.times, returning->counted.times);
    struct rivals rivals = {0};
    int status = search_rivals(undo, &returning->living, AMONG_LIVING, displaceable, &rivals);
    if (!status && replaces && !was_replaced && rivals.loser_count)
        status = fail(EPERM,
                      "%" PRIu64 " of its rows repeat the time and key of another, which "
                      "duplicates = last does not allow; set duplicates = keep, then undelete",
                      rivals.loser_count);
    if (!status)
        status = search_rivals(undo, &returning->counted, AMONG_EXPIRED, displaceable, &rivals);
    if (!status && replaces && was_replaced && rivals.loser_count)
        status = keep_losers(undo, times, &rivals);
    if (!status && rivals.displaced_count)
        status = displace(undo, times, &rivals);
    rivals_release(&rivals);
    return status;
}

/* Finds none where they can repeat no row. */
static int find_returning(const struct undo *undo, struct returning *out)
{
    if (undo->first->kind != DELETION_REPLACED && !view_policy(undo->view)->replace_duplicates)
        return 0;
    int status = collect_all_owed(undo, all_expiry(undo), &out->living);
    if (!status && undo->expired_count)
        status = collect_all_owed(undo, expiry_that_counts(undo), &out->counted);
    if (out->counted.rows == out->living.rows)
        spans_release(&out->counted.arrivals);
    return status;
}

static int carry_out(const struct undo *undo)
{
    struct returning returning = {.living.times = SPAN_EMPTY, .counted.times = SPAN_EMPTY};
    struct deletions narrowed = {0};
    int status = check_lifetime(undo);
    if (!status && !(status = find_returning(undo, &returning)) &&
        !(status = narrow_later_deletions(undo, &narrowed)) &&
        !(status = remove_entries(undo, &returning.successors)) &&
        !(status = check_narrowed(undo, &narrowed)))
        status = settle_duplicates(undo, &returning);
    deletions_release(&narrowed);
    spans_release(&returning.living.arrivals);
    spans_release(&returning.counted.arrivals);
    spans_release(&returning.successors);
    return status;
}

int series_undelete(struct series *series, uint32_t id)
{
    struct manifest *draft;
    int status = series_rewrite_unsynced_now(series);
    if (status || (status = series_edit(series, &draft)))
        return status;
    draft->changed = archive_now(series->archive);
    struct view *view = NULL;
    struct undo undo;
    if (!(status = series_view(series, &view)) && !(status = start_undo(view, draft, id, &undo)))
        status = carry_out(&undo);
    view_release(view);
    return series_commit(series, draft, status, true);
}
