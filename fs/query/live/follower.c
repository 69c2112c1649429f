/* live/ for when/, gaps/ and rolling/, whose lines follow from the rows in their order. */
#include <stdlib.h>

#include "fs/query/answer/result_table.h"
#include "fs/query/live/state.h"
#include "fs/query/rolling/rolling.h"

/* A batch cannot be taken back, and so is not interrupted. This keeps it short. */
#define BATCH_ARRIVALS (1 << 18)
#define NOT_LATE INT64_MAX

struct follower_kind {
    void (*add_columns)(const struct query *query, struct table_printer *table);
    /* Starts afresh. */
    int (*read_history)(struct live *live, const struct plan *plan);
    /* Sets *late to the time of a row that it passes over. */
    int (*read_batch)(struct live *live, const struct plan *plan, int64_t *late);
    /* If set, runs when all rows have been read. */
    int (*catch_up)(struct live *live);
};

static void release_follower(struct live *live)
{
    tracker_release(&live->follower.tracker);
    roller_close(live->follower.roller);
    live->follower.roller = NULL;
}

static int read_history(struct live *live, const struct follower_kind *kind)
{
    struct plan plan = live->plan;
    plan.selection.arrivals = live->rows.batch;
    release_follower(live);
    int status = live_settle_lines(live, kind->read_history(live, &plan));
    live->follower.has_history = !status;
    return status;
}

static int read_batch(struct live *live, const struct follower_kind *kind)
{
    struct span *batch = &live->rows.batch;
    int64_t left = live_next_arrival(live) - 1 - batch->last, late = NOT_LATE;
    *batch = (struct span){batch->last + 1,
                           batch->last + (left < BATCH_ARRIVALS ? left : BATCH_ARRIVALS)};
    struct scan_cost unstoppable = {0};
    struct plan plan = live->plan;
    plan.selection.arrivals = *batch;
    plan.cost = &unstoppable;
    int status = kind->read_batch(live, &plan, &late);
    if (late != NOT_LATE)
        live_note_late_row(live, late, "a later one");
    return live_settle_lines(live, status);
}

static int begin(struct live *live, const struct follower_kind *kind)
{
    live_open_table(live, TIME_DIGITS_UNKNOWN);
    kind->add_columns(&live->query, &live->table);
    table_head(&live->table);
    live->has_begun = true;
    return LIVE_GOES_ON;
}

static bool has_new_rows(const struct live *live)
{
    return live->rows.batch.last + 1 < live_next_arrival(live);
}

static int step_follower(struct live *live, const struct follower_kind *kind)
{
    int status = live_follow_fields(live);
    if (status || !live->has_begun)
        return status ? status : begin(live, kind);
    if (!live->follower.has_history)
        status = read_history(live, kind);
    else if (has_new_rows(live))
        status = read_batch(live, kind);
    if (status || has_new_rows(live))
        return status ? status : LIVE_GOES_ON;
    if (kind->catch_up && (status = live_settle_lines(live, kind->catch_up(live))))
        return status;
    return live_span_is_over(live) ? LIVE_ENDS : LIVE_WAITS;
}

/* ---- when/ and gaps/ ---- */

/* A silence is judged a little late, for a row that is on its way. */
static int raise_silences(struct live *live)
{
    struct run_tracker *tracker = &live->follower.tracker;
    int status = tracker_raise_silences(tracker, live->now, LIVE_GRACE);
    live->due = tracker->due < live->due ? tracker->due : live->due;
    return status;
}

static int read_alarm_history(struct live *live, const struct plan *plan)
{
    struct run_tracker *tracker = &live->follower.tracker;
    tracker_init(tracker, &live->query, live_put_line, live);
    int status = tracker_read(tracker, plan);
    if (!status && live_span_is_over(live) && !has_new_rows(live))
        status = tracker_finish(tracker, live->now);
    return status ? status : tracker_flush(tracker, plan);
}

/* A row from before the span still ends a silence, as a logger's whose clock lags may. */
static int read_alarm_batch(struct live *live, const struct plan *plan, int64_t *late)
{
    struct plan selected;
    struct source_scan scan = {0};
    struct scan_step step;
    int status = runs_select(plan, &selected);
    if (status)
        return status;
    if (query_finds_gaps(plan->query))
        selected.selection.times.first = INT64_MIN;
    status = tracker_raise_runs(&live->follower.tracker);
    if (!status)
        status = source_scan_open(plan->source, &selected.selection, NULL, plan->cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0)
        status = tracker_add_new(&live->follower.tracker, step.rows, live->now, late);
    source_scan_close(&scan);
    free((uint32_t *)selected.selection.fields);
    return status;
}

static int catch_up_alarms(struct live *live)
{
    struct run_tracker *tracker = &live->follower.tracker;
    if (live_span_is_over(live))
        return tracker_finish(tracker, live->now);
    int status = tracker_raise_runs(tracker);
    return status ? status : raise_silences(live);
}

static int step_alarms(struct live *live, size_t wanted)
{
    static const struct follower_kind ALARMS = {tracker_add_columns, read_alarm_history,
                                                read_alarm_batch, catch_up_alarms};
    (void)wanted;
    return step_follower(live, &ALARMS);
}

const struct live_feed LIVE_ALARMS = {step_alarms, release_follower};

/* ---- rolling/ ---- */

static int read_rolling_batch(struct live *live, const struct plan *plan, int64_t *late)
{
    return roller_read(live->follower.roller, plan, live->now, late);
}

static int read_rolling_history(struct live *live, const struct plan *plan)
{
    int64_t late;
    int status = roller_open(&live->query, live_put_line, live, &live->follower.roller);
    return status ? status : read_rolling_batch(live, plan, &late);
}

static int step_rolling(struct live *live, size_t wanted)
{
    static const struct follower_kind ROLLING = {agg_add_columns, read_rolling_history,
                                                 read_rolling_batch, NULL};
    (void)wanted;
    return step_follower(live, &ROLLING);
}

const struct live_feed LIVE_ROLLING = {step_rolling, release_follower};
