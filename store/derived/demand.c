#include "store/derived/demand.h"

#include "store/base/failure.h"

/* How long a query waits for the upkeep lock before it goes on without the files. */
enum { LOCK_WAIT_SECONDS = 2 };

static bool lacks_files(const struct view *view, const struct segment *segment,
                        const struct demand *demand)
{
    return span_overlaps(segment->extent.times, demand->times) &&
           demand->lacks(view, segment, demand->context);
}

static int supply(const struct view *view, const struct segment *segment,
                  const struct demand *demand, struct scan_cost *cost)
{
    struct view *alone;
    if (!lacks_files(view, segment, demand))
        return UPKEEP_IDLE;
    int status = view_of_segment(view, segment, &alone);
    if (status)
        return status;
    status = demand->supply(alone, demand->context, cost);
    view_release(alone);
    return status;
}

int demand_step(const struct upkeep *upkeep, const struct demand *demand)
{
    const struct segments *sealed = &upkeep->view->manifest->segments;
    int status = UPKEEP_IDLE;
    for (size_t i = 0; !status && i < sealed->count; i++)
        if (!upkeep->thorough || sealed->items[i].extent.arrivals.first < upkeep->first_left_out)
            status = supply(upkeep->view, &sealed->items[i], demand, NULL);
    return status;
}

int demand_drop_outdated(const struct view *view, outdated_test *is_outdated)
{
    struct manifest *draft = NULL;
    for (size_t i = 0; i < view->manifest->derived_count; i++) {
        if (!is_outdated(&view->manifest->derived[i], view_policy(view)))
            continue;
        int status = draft ? 0 : series_edit(view_series(view), &draft);
        if (status)
            return status;
        manifest_drop_derived_file(draft, view->manifest->derived[i].file);
    }
    return draft ? upkeep_result(series_commit(view_series(view), draft, 0, true)) : UPKEEP_IDLE;
}

/* Whether to seal first. Never for rows with lifetimes of their own: update_parts_step seals
 * those. */
static bool has_long_tail(const struct view *view, struct span times)
{
    uint64_t rows = 0;
    for (size_t i = view->manifest->segments.count; i < view->segments.count; i++)
        if (span_overlaps(view->segments.items[i].extent.times, times))
            rows += view->segments.items[i].extent.rows;
    return rows > BLOCK_ROWS && view_policy(view)->lifetime_field == NO_FIELD;
}

static int seal_in_turn(struct series *series)
{
    int status = series_try_lock_upkeep(series, LOCK_WAIT_SECONDS);
    if (status)
        return status;
    if (!series_is_removed(series) && series_is_worth_sealing(series))
        status = series_seal(series);
    series_unlock_upkeep(series);
    return status;
}

/* Takes a new view, since the segment may have got its files or been merged during the wait. */
static int supply_in_turn(struct series *series, uint64_t id, const struct demand *demand,
                          struct scan_cost *cost)
{
    int status = series_try_lock_upkeep(series, LOCK_WAIT_SECONDS);
    if (status)
        return status;
    struct view *view = NULL;
    if (!series_is_removed(series) && !(status = series_view(series, &view))) {
        const struct segment *segment = segments_find(&view->manifest->segments, id);
        if (segment)
            status = supply(view, segment, demand, cost);
    }
    view_release(view);
    series_unlock_upkeep(series);
    return status < 0 ? status : 0;
}

static int supply_all(struct series *series, const struct demand *demand, struct scan_cost *cost)
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    const struct segments *sealed = &view->manifest->segments;
    for (size_t i = 0; !status && !cost->cancelled && i < sealed->count; i++)
        if (lacks_files(view, &sealed->items[i], demand))
            status = supply_in_turn(series, sealed->items[i].file->id, demand, cost);
    view_release(view);
    return status;
}

static bool is_owned_by(const struct derived *derived, const struct segments *segments)
{
    return segments_find(segments, derived->owner) != NULL;
}

/* Takes the copies and segment-owned files from `latest`. History is not taken: newer history has
 * rows that are still in the draft's segments, which would count twice. */
static int adopt_files(struct manifest *draft, const struct manifest *latest)
{
    int status = 0;
    for (size_t i = 0; !status && i < latest->copies.count; i++)
        if (!segments_find(&draft->copies, latest->copies.items[i].file->id))
            status = segments_add(&draft->copies, &latest->copies.items[i]);
    for (size_t i = draft->derived_count; i--;)
        if (is_owned_by(&draft->derived[i], &latest->segments))
            manifest_remove_derived(draft, i);
    for (size_t i = 0; !status && i < latest->derived_count; i++)
        if (is_owned_by(&latest->derived[i], &draft->segments))
            status = manifest_add_derived(draft, &latest->derived[i]);
    return status;
}

static int view_with_files(const struct view *view, const struct manifest *latest,
                           struct view **out)
{
    struct view *richer;
    struct manifest *draft;
    int status = view_start_narrow(view, NULL, HIDE_UNDOABLE | HIDE_EXPIRED, &richer);
    if (!status && !(status = manifest_draft(view->manifest, &draft))) {
        manifest_release(richer->manifest);
        richer->manifest = draft;
        status = adopt_files(draft, latest);
    }
    return view_finish(richer, status, out);
}

int demand_meet(struct view *view, const struct demand *demand, struct scan_cost *cost,
                struct view **out)
{
    struct series *series = view_series(view);
    bool seals = has_long_tail(view, demand->times), wanting = false;
    for (size_t i = 0; !wanting && i < view->manifest->segments.count; i++)
        wanting = lacks_files(view, &view->manifest->segments.items[i], demand);
    if ((!seals && !wanting) || archive_is_read_only(series_archive(series))) {
        *out = view_retain(view);
        return 0;
    }
    int status = seals ? seal_in_turn(series) : 0;
    if (!status)
        status = supply_all(series, demand, cost);
    if (status && status != -EBUSY && status != -EINTR)
        series_note(series, "storing derived data for a query: %s", failure_text(status));
    struct view *latest;
    if ((status = series_view(series, &latest)))
        return status;
    status = view_with_files(view, latest->manifest, out);
    view_release(latest);
    return status;
}
