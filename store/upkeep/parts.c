/* The periodic update of the doubly partitioned index, for rows with lifetimes of their own. The
 * segments' own expiry bounds decide what to expire, not the schedule, so a missed update or a
 * changed plan needs no special handling. */

#include "store/segment/layout.h"
#include "store/series/job.h"
#include "store/series/partition_plan.h"
#include "store/upkeep/steps.h"

static bool has_expired_rows(const struct view *view, const struct segment *segment, int64_t time)
{
    return segment->extent.expiries.first <= time && layout_is_current(view_policy(view), segment);
}

/* A segment outside every insertion slot is reinserted through the current one. */
static unsigned slot_of(const struct view *view, const struct segment *segment)
{
    return segment->part < PART_FIRST_PAIR ? view->manifest->partitions.insertion_slot
                                           : part_insertion_slot(segment->part);
}

/* Expires the slot's rows up to `time`, and if it is the current slot, inserts the new ones. */
static int update_slot(const struct upkeep *upkeep, unsigned slot, int64_t time)
{
    const struct view *view = upkeep->view;
    const struct segments *sealed = &view->manifest->segments;
    bool current = slot == view->manifest->partitions.insertion_slot;
    struct job job = {.expires = true, .insertion_slot = slot + 1};
    job.seals = current && view->segments.count > sealed->count;
    bool touched[PART_COUNT] = {0};
    for (const struct segment *at = sealed->items; at < sealed->items + sealed->count; at++) {
        bool grew = current && at->part >= PART_FIRST_PAIR;
        touched[at->part % PART_COUNT] |= (grew && job.seals) || has_expired_rows(view, at, time);
    }
    int status = 0;
    for (const struct segment *at = sealed->items; !status && at < sealed->items + sealed->count;
         at++) {
        bool rebuilt = view_policy(view)->rebuild_parts && at->part >= PART_FIRST_PAIR &&
                       touched[at->part % PART_COUNT];
        if (slot_of(view, at) == slot && !is_spared(view, at) &&
            (rebuilt || has_expired_rows(view, at, time)))
            status = segments_add(&job.inputs, at);
    }
    return job_run(upkeep->series, &job, status);
}

static int start_period(const struct upkeep *upkeep, int64_t time)
{
    struct manifest *draft;
    int status = series_edit(upkeep->series, &draft);
    if (status)
        return status;
    uint64_t rows[PARTITION_MAX_SLOTS] = {0};
    for (size_t i = 0; i < draft->segments.count; i++) {
        const struct segment *segment = &draft->segments.items[i];
        if (segment->part >= PART_FIRST_PAIR)
            rows[part_insertion_slot(segment->part) % PARTITION_MAX_SLOTS] += segment->extent.rows;
    }
    struct partition_clock *clock = &draft->partitions;
    struct partition_plan plan = partition_plan_for(upkeep->view, clock->period);
    clock->insertion_slot = partition_next_slot(&plan, clock->insertion_slot, rows);
    clock->last_update = time;
    return series_commit(upkeep->series, draft, 0, true);
}

static bool has_update_work(const struct view *view, int64_t time)
{
    const struct segments *sealed = &view->manifest->segments;
    for (const struct segment *at = sealed->items; at < sealed->items + sealed->count; at++)
        if (has_expired_rows(view, at, time) && !is_spared(view, at))
            return true;
    return view->segments.count > sealed->count;
}

int update_parts_step(const struct upkeep *upkeep)
{
    const struct view *view = upkeep->view;
    const struct partition_clock *clock = &view->manifest->partitions;
    if (view_policy(view)->lifetime_field == NO_FIELD || !clock->period)
        return UPKEEP_IDLE;
    int64_t time =
        upkeep->thorough ? upkeep->began : partition_update_time(clock->period, view->now);
    /* An update that lies ahead was made during a leap of the clock, and must not hold up others.
     */
    bool is_done = time <= clock->last_update && clock->last_update <= view->now;
    if (is_done || !has_update_work(view, time))
        return UPKEEP_IDLE;
    int status = 0;
    for (unsigned slot = 0; !status && slot < PARTITION_MAX_SLOTS; slot++)
        status = update_slot(upkeep, slot, time);
    return upkeep_result(status ? status : start_period(upkeep, time));
}
