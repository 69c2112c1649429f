/* live/ for every/.../agg. A bucket closes when the series' own clock has passed it. That clock
 * shows the time of the newest row, and runs on from there while no newer one comes, so replayed
 * history and a logger that lags both get whole buckets, and a silent one still gets its last. */
#include "fs/path/aggregates.h"
#include "fs/query/agg/fill.h"
#include "fs/query/lasting/settled.h"
#include "fs/query/live/state.h"
#include "fs/query/live/thinning.h"
#include "fs/query/sample/estimates.h"
#include "store/base/load.h"

#define BUCKETS_PER_STEP 1024
#define KEYED_BUCKETS_PER_STEP 64
/* A row this far ahead of the system's clock is taken for a glitch, unless all rows are. */
#define PLAUSIBLE_LEAD (86400 * NANOS_PER_SECOND)

static int64_t add_nanos(int64_t time, __int128 nanos)
{
    __int128 sum = time + nanos;
    return sum > INT64_MAX ? INT64_MAX : sum < INT64_MIN ? INT64_MIN : (int64_t)sum;
}

static struct span bucket_at(const struct live *live, int64_t time)
{
    return query_bucket(&live->query, time);
}

/* The times of the rows in a span, matching or not, but without held ones. */
static int find_rows(struct live *live, struct span times, struct span *out)
{
    struct selection selection = selection_all();
    selection.times = times;
    selection.arrivals.last = live_next_arrival(live) - 1;
    struct extent extent = EXTENT_EMPTY;
    int status = source_summarize(live->plan.source, &selection, 0, &live->cost, &extent, NULL);
    *out = extent.times;
    return status;
}

static bool follows_values(const struct live *live)
{
    return query_wants(&live->query, AGGREGATE_FOLLOWS);
}

static int find_end_of_history(struct live *live)
{
    struct span rows;
    live->buckets.expects_rows_from = INT64_MAX;
    if (!follows_values(live) || live_span_is_over(live))
        return 0;
    int status =
        find_rows(live, (struct span){INT64_MIN, add_nanos(live->now, PLAUSIBLE_LEAD)}, &rows);
    live->buckets.expects_rows_from =
        span_is_empty(rows) ? INT64_MIN : bucket_at(live, rows.last).first;
    return status;
}

static int begin(struct live *live)
{
    struct live_buckets *buckets = &live->buckets;
    int status = live_last_change(live, &buckets->newest_arrived);
    if (!status)
        status = find_end_of_history(live);
    if (!status && query_has(&live->query, MODIFIER_FILL))
        status = filler_open(&live->plan, &buckets->filler);
    if (status)
        return status;
    buckets->next = live->query.times.first;
    buckets->open = buckets->closing = buckets->newest = INT64_MIN;
    live_open_table(live, agg_time_digits(&live->query));
    (live->plan.sampler ? sampled_add_columns : agg_add_columns)(&live->query, &live->table);
    table_head(&live->table);
    live->has_begun = true;
    return LIVE_GOES_ON;
}

/* Gives the series' own time, and how far it is behind the system's. */
static int read_series_clock(struct live *live, int64_t *present, __int128 *lag)
{
    struct live_buckets *buckets = &live->buckets;
    struct span rows;
    int status = find_rows(live, (struct span){live->query.times.first, INT64_MAX}, &rows);
    int64_t plausible = add_nanos(live->now, PLAUSIBLE_LEAD);
    *present = live->now;
    *lag = 0;
    if (status || span_is_empty(rows) || (rows.last > plausible && rows.first <= plausible))
        return status;
    if (rows.last != buckets->newest && buckets->open != INT64_MIN)
        buckets->newest_arrived = live->now;
    buckets->newest = rows.last;
    if (buckets->newest_arrived > rows.last)
        *lag = (__int128)buckets->newest_arrived - rows.last;
    *present = add_nanos(live->now, -*lag);
    if (*present < rows.last)
        *present = rows.last;
    return 0;
}

static void close_buckets(struct live *live, int64_t present, __int128 lag)
{
    struct live_buckets *buckets = &live->buckets;
    if (buckets->open == INT64_MIN)
        buckets->closing = bucket_at(live, add_nanos(present, -LIVE_GRACE)).first;
    if (buckets->open == INT64_MIN || live->now >= buckets->grace_end)
        buckets->open = buckets->closing;
    struct span current = bucket_at(live, present);
    if (buckets->open == buckets->closing && current.first > buckets->open) {
        buckets->closing = current.first;
        buckets->grace_end = add_nanos(live->now, LIVE_GRACE);
    }
    int64_t due =
        buckets->open < buckets->closing ? buckets->grace_end : add_nanos(current.last, lag + 1);
    if (due < live->due)
        live->due = due;
}

/* The plan, without held rows. */
static struct plan plan_of_whole_rows(const struct live *live)
{
    struct plan plan = live->plan;
    plan.selection.arrivals.last = live_next_arrival(live) - 1;
    return plan;
}

/* The times that are still to be printed, and whose lines are final. */
static int find_closed(struct live *live, struct span *closed)
{
    struct live_buckets *buckets = &live->buckets;
    int64_t present;
    __int128 lag;
    int status = read_series_clock(live, &present, &lag);
    if (status)
        return status;
    close_buckets(live, present, lag);
    *closed = (struct span){buckets->next, live->query.times.last};
    if (live_span_is_over(live))
        return 0;
    if (buckets->open <= closed->last)
        closed->last = add_nanos(buckets->open, -1);
    if (span_is_empty(*closed) || !follows_values(live))
        return 0;
    struct plan plan = plan_of_whole_rows(live);
    struct settled settled;
    if ((status = lasting_settled(&plan, present, &settled)) || settled.until > closed->last)
        return status;
    closed->last = add_nanos(bucket_at(live, settled.until).first, -1);
    if (settled.gives_up < INT64_MAX && add_nanos(settled.gives_up, lag) < live->due)
        live->due = add_nanos(settled.gives_up, lag);
    return 0;
}

static int note_late_rows(struct live *live)
{
    struct live_buckets *buckets = &live->buckets;
    struct selection late = live->plan.selection;
    struct extent extent = EXTENT_EMPTY;
    late.field_count = 0;
    late.arrivals = (struct span){buckets->checked_arrivals, live_next_arrival(live) - 1};
    if (!live->has_noted_late_row && buckets->next > late.times.first &&
        !span_is_empty(late.arrivals)) {
        late.times.last = buckets->next - 1;
        int status = source_summarize(live->plan.source, &late, 0, &live->cost, &extent, NULL);
        if (status)
            return status;
    }
    buckets->checked_arrivals = late.arrivals.last + 1;
    if (extent.rows > 0)
        live_note_late_row(live, extent.times.first, "its bucket had closed");
    return 0;
}

/* The next few closed buckets that have lines, if any. Without fill/, empty buckets stay open. */
static int choose_stretch(struct live *live, struct span closed, struct span *stretch)
{
    const struct query *query = &live->query;
    bool fills = query_has(query, MODIFIER_FILL);
    *stretch = closed;
    if (!fills || closed.first == INT64_MIN) {
        /* A value that lasts gives lines to the buckets after its row. */
        bool lasts = follows_values(live);
        struct span rows, searched = {lasts ? INT64_MIN : closed.first, closed.last};
        int status = find_rows(live, searched, &rows);
        if (status || span_is_empty(rows)) {
            *stretch = SPAN_EMPTY;
            return status;
        }
        if (lasts)
            rows.first = bucket_at(live, rows.first).first;
        stretch->first = rows.first > closed.first ? rows.first : closed.first;
        stretch->last = fills || lasts ? closed.last : rows.last;
    }
    if (stretch->first < live->buckets.expects_rows_from &&
        closed.last >= live->buckets.expects_rows_from)
        closed.last = live->buckets.expects_rows_from - 1;
    struct duration reach = query->every;
    int64_t most = query_has(query, MODIFIER_BY) ? KEYED_BUCKETS_PER_STEP : BUCKETS_PER_STEP;
    if (__builtin_mul_overflow(reach.count, most, &reach.count))
        reach = query->every;
    int64_t limit = time_add(live->plan.zone, stretch->first, reach);
    stretch->last = bucket_at(live, limit < stretch->last ? limit : stretch->last).last;
    *stretch = span_intersect(*stretch, closed);
    return 0;
}

/* May shorten the stretch. */
static int print_estimates(struct live *live, struct span *stretch)
{
    struct plan plan = live->plan;
    plan.selection.times = *stretch;
    plan.selection.arrivals.last = live_next_arrival(live) - 1;
    uint64_t rows = 0;
    int status = thin_history(&plan, live->first_new_arrival);
    if (status)
        return status;
    load_query_begin();
    status = sampled_lines(&plan, live_put_line, live, &rows);
    load_query_end();
    sampler_free(plan.sampler);
    *stretch = plan.selection.times;
    return live_settle_lines(live, status);
}

/* One filler serves all stretches, so that keys and previous values carry over. */
static int print_stretch(struct live *live, struct span stretch)
{
    struct filler *filler = live->buckets.filler;
    live->plan.selection.times = stretch;
    struct plan plan = plan_of_whole_rows(live);
    plan.expects_rows = stretch.first >= live->buckets.expects_rows_from;
    uint64_t rows = 0;
    int status;
    if (filler) {
        filler_forget_lines(filler);
        status = filler_gather(filler, &plan, &rows);
        if (!status)
            status = filler_finish(filler, live_put_line, live);
    } else {
        status = agg_lines(&plan, live_put_line, live, &rows);
    }
    live->plan.selection.times = live->query.times;
    return live_settle_lines(live, status);
}

static int step_buckets(struct live *live, size_t wanted)
{
    (void)wanted;
    struct live_buckets *buckets = &live->buckets;
    if (!live->has_begun)
        return begin(live);
    struct span closed, stretch = SPAN_EMPTY;
    int status = live_follow_fields(live);
    if (status || (status = note_late_rows(live)) || (status = find_closed(live, &closed)))
        return status;
    if (!span_is_empty(closed) && (status = choose_stretch(live, closed, &stretch)))
        return status;
    if (span_is_empty(stretch))
        return live_span_is_over(live) ? LIVE_ENDS : LIVE_WAITS;
    status = live->plan.sampler ? print_estimates(live, &stretch) : print_stretch(live, stretch);
    if (status)
        return status;
    buckets->next = stretch.last + 1;
    return LIVE_GOES_ON;
}

static void release_buckets(struct live *live)
{
    filler_close(live->buckets.filler);
}

const struct live_feed LIVE_BUCKETS = {step_buckets, release_buckets};
