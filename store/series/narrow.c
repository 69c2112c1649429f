/* Taking the rows that an undo owes out of the later deletions that cover them too. */
#include <inttypes.h>

#include "store/base/failure.h"
#include "store/series/undelete_private.h"

/* A deletion is narrowed to at most this many spans of arrivals, since each commit writes them. */
enum { MOST_SPANS = 1 << 18 };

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

int narrow_later_deletions(const struct undo *undo, struct deletions *narrowed)
{
    const struct deletions *list = &undo->draft->deletions;
    int status = 0;
    for (size_t index = 0; !status && undo_next_entry(undo, &index); index++) {
        struct row_bounds bounds =
            row_bounds_of(list->items[index]->times, &list->items[index]->where);
        for (size_t i = index + 1;
             !status && (i = deletions_next_within(list, i, bounds)) < list->count; i++)
            if (list->items[i]->undoable && list->items[i]->id != undo->first->id)
                status = narrow(undo, index, i, narrowed);
    }
    return status;
}

int check_narrowed(const struct undo *undo, const struct deletions *narrowed)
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
