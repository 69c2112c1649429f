/* Undoing a deletion of rows, by the rule in undo_private.h. Only the manifest changes. */
#include <inttypes.h>
#include <stdio.h>

#include "store/base/failure.h"
#include "store/series/undelete_private.h"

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

/* Gathers the arrivals of the rows that replaced the deletion's own. */
static int remove_entries(const struct undo *undo, struct spans *successors)
{
    struct deletions *list = &undo->draft->deletions;
    int status = 0;
    for (size_t index = 0; !status && undo_next_entry(undo, &index);) {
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
                      "duplicates = %s does not allow; set duplicates = keep, then undelete",
                      rivals.loser_count, policy_duplicates_word(view_policy(undo->view)));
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
