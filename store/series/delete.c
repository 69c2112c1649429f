/* Deleting rows and bringing them back. Only the manifest changes. */
#include <stdio.h>
#include <string.h>

#include "store/series/series_private.h"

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

static int add_undoable(struct series *series, struct manifest *manifest, struct deletion *draft)
{
    draft->undoable = true;
    draft->when = manifest->changed = archive_now(series->archive);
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
    int status = series_edit(view_series(view), &manifest);
    if (status)
        return status;
    if (!(status = derived_check_deletion(view, manifest, draft, &needed)))
        status = needed ? add_undoable(view_series(view), manifest, draft) : -EALREADY;
    status = series_commit(view_series(view), manifest, status, true);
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
        archive_now(series->archive) - last->when < 60 * NANOS_PER_SECOND;
    uint32_t id = took_all ? last->id : deletion_new_id();
    view_release(view);
    return id;
}

static bool same_lifetimes(const struct policy *a, const struct policy *b)
{
    return a->lifetime.count == b->lifetime.count && a->lifetime.unit == b->lifetime.unit &&
           a->lifetime_field == b->lifetime_field && (a->zone == b->zone || !policy_expires(a));
}

/* Adds to `restore` the old value of each setting that differs, or "" if it was unset. */
static int list_old_settings(const struct properties *old, const struct properties *current,
                             struct properties *restore)
{
    int status = 0;
    for (size_t i = 0; !status && i < old->count + current->count; i++) {
        const char *name =
            i < old->count ? old->items[i].name : current->items[i - old->count].name;
        const char *was = properties_get(old, name), *is = properties_get(current, name);
        if (!was || !is || strcmp(was, is) != 0)
            status = properties_set(restore, name, was ? was : "");
    }
    return status;
}

/* Records what has expired so far as deletions, so that a longer lifetime brings no row back. */
static int record_past_expiry(const struct view *view, struct manifest *draft)
{
    if (!view->next_arrival)
        return 0;
    return add_expiry(&draft->deletions, view_policy(view), view->now,
                      (struct span){0, view->next_arrival - 1});
}

static int add_shortening(struct view *view, struct manifest *draft, const struct deletions *cuts,
                          uint64_t rows)
{
    struct properties restore = {0};
    int status = list_old_settings(view_properties(view), &draft->config->properties, &restore);
    uint32_t id = deletion_new_id();
    for (size_t i = 0; !status && i < cuts->count; i++) {
        struct deletion cut = deletion_redraft(cuts->items[i]);
        cut.id = id;
        cut.rows = i ? 0 : rows;
        cut.what = "expired by a shorter lifetime";
        cut.restore = restore;
        status = add_undoable(view_series(view), draft, &cut);
    }
    properties_release(&restore);
    return status;
}

int guard_lifetimes(struct view *view, struct manifest *draft)
{
    const struct policy *policy = &draft->config->policy;
    if (same_lifetimes(view_policy(view), policy) || !view->next_arrival)
        return 0;
    struct deletions cuts = {0};
    struct extent extent = EXTENT_EMPTY;
    int status = record_past_expiry(view, draft);
    if (!status)
        status = add_expiry(&cuts, policy, archive_now(view_series(view)->archive),
                            (struct span){0, view->next_arrival - 1});
    if (!status && cuts.count)
        status = find_covered(view, &cuts, &extent);
    if (!status && extent.rows)
        status = add_shortening(view, draft, &cuts, extent.rows);
    deletions_release(&cuts);
    return status;
}

static int restore_settings(struct series *series, struct manifest *draft,
                            const struct properties *restore)
{
    struct config *config;
    int status = config_draft(draft->config, &config);
    if (status)
        return status;
    manifest_set_config(draft, config);
    for (size_t i = 0; !status && i < restore->count; i++) {
        const struct property *old = &restore->items[i];
        status = properties_set(&config->properties, old->name, *old->value ? old->value : NULL);
    }
    return status ? status : config_settle(config, series->archive->options.rules);
}

/* Undoing a replacement deletes the replacing rows. That deletion can be undone in turn. */
static int delete_successors(struct series *series, struct manifest *draft,
                             const struct deletion *undone)
{
    char what[64];
    snprintf(what, sizeof what, "replaced again by undelete %08x", undone->id);
    struct deletion swap = {.kind = DELETION_REPLACED,
                            .times = undone->times,
                            .arrivals = undone->successors,
                            .successors = undone->arrivals,
                            .lifetime_field = NO_FIELD,
                            .what = what};
    for (size_t i = 0; i < swap.arrivals.count; i++)
        swap.rows += (uint64_t)(swap.arrivals.items[i].last - swap.arrivals.items[i].first) + 1;
    return add_undoable(series, draft, &swap);
}

static int undo(struct series *series, struct manifest *draft, size_t index)
{
    const struct deletion *deletion = draft->deletions.items[index];
    int status = deletion->restore.count ? restore_settings(series, draft, &deletion->restore) : 0;
    if (!status && deletion->successors.count)
        status = delete_successors(series, draft, deletion);
    manifest_mark_stale(draft, deletion->kind == DELETION_EXPIRED ? SPAN_EMPTY : deletion->times);
    deletions_remove(&draft->deletions, index);
    return status;
}

int series_undelete(struct series *series, uint32_t id)
{
    struct manifest *draft;
    int status = series_rewrite_unsynced_now(series);
    if (status || (status = series_edit(series, &draft)))
        return status;
    draft->changed = archive_now(series->archive);
    bool found = false;
    for (size_t i = draft->deletions.count; !status && i--;) {
        if (draft->deletions.items[i]->id == id && draft->deletions.items[i]->undoable) {
            found = true;
            status = undo(series, draft, i);
        }
    }
    return series_commit(series, draft, found ? status : -ENOENT, true);
}
