#include "fs/query/when/tracker.h"

#include <stdlib.h>

#include "fs/query/keyed/last_rows.h"
#include "store/rows/match.h"

struct run_track {
    struct row_run open;
    int64_t heard;  /* when its last row arrived, or else that row's time */
    bool is_raised; /* the alarm of its run, or of the silence after it */
};

void tracker_init(struct run_tracker *tracker, const struct query *query, line_visitor *visit,
                  void *context)
{
    *tracker = (struct run_tracker){.query = query,
                                    .visit = visit,
                                    .context = context,
                                    .values = by_values_of(query),
                                    .holds = query->by.count > 0,
                                    .due = query_finds_gaps(query) ? INT64_MIN : INT64_MAX};
}

void tracker_release(struct run_tracker *tracker)
{
    by_values_release(&tracker->values);
    line_sorter_release(&tracker->held);
    free(tracker->tracks);
    *tracker = (struct run_tracker){0};
}

void tracker_add_columns(const struct query *query, struct table_printer *table)
{
    bool is_gaps = query_finds_gaps(query);
    add_by_columns(query, is_gaps ? "start,end,seconds" : "start,end,rows", table);
    table_add_column(table, "start", TYPE_TIME);
    table_add_column(table, "end", TYPE_TIME);
    table_add_column(table, is_gaps ? "seconds" : "rows", is_gaps ? TYPE_NUMBER : TYPE_INTEGER);
}

/* ---- Lines ---- */

static int put_line(struct run_tracker *tracker, uint32_t id, int64_t start, struct value end,
                    struct value size)
{
    struct value line[] = {by_values_at(&tracker->values, id), value_of_time(start), end, size};
    tracker->tracks[id].is_raised = end.kind == VALUE_MISSING;
    if (tracker->holds)
        return line_sorter_add(&tracker->held, (struct value[]){line[1], line[0]}, 2, line, 4);
    return tracker->visit(tracker->context, line + !tracker->query->by.count);
}

/* Dividing in doubles rounds once, and so gives the decimal's own digits. */
static struct value seconds_of(uint64_t nanos)
{
    if (nanos < UINT64_C(1) << DBL_MANT_DIG)
        return value_of_number((double)nanos / NANOS_PER_SECOND);
    return value_of_number((double)((number)nanos / NANOS_PER_SECOND));
}

static bool is_too_long(const struct query *query, int64_t start, int64_t end)
{
    return start < end && span_width((struct span){start, end}) > (uint64_t)query->silence;
}

static int end_silence(struct run_tracker *tracker, uint32_t id, int64_t end)
{
    int64_t start = tracker->tracks[id].open.times.last;
    end = end < start ? start : end;
    return put_line(tracker, id, start, value_of_time(end),
                    seconds_of(span_width((struct span){start, end})));
}

static bool qualifies(const struct query *query, const struct row_run *run)
{
    return run->rows > 0 && run->matches && span_width(run->times) >= (uint64_t)query->lasting;
}

static int end_run(struct run_tracker *tracker, uint32_t id)
{
    const struct row_run *run = &tracker->tracks[id].open;
    if (!qualifies(tracker->query, run))
        return 0;
    tracker->rows += run->rows;
    return put_line(tracker, id, run->times.first, value_of_time(run->times.last),
                    value_of_integer(run->rows));
}

static int raise_run(struct run_tracker *tracker, uint32_t id)
{
    const struct run_track *track = &tracker->tracks[id];
    if (track->is_raised || query_finds_gaps(tracker->query) ||
        !qualifies(tracker->query, &track->open))
        return 0;
    return put_line(tracker, id, track->open.times.first, (struct value){0},
                    value_of_integer(track->open.rows));
}

static int raise_silence(struct run_tracker *tracker, uint32_t id, uint64_t nanos)
{
    return put_line(tracker, id, tracker->tracks[id].open.times.last, (struct value){0},
                    seconds_of(nanos));
}

/* ---- Rows that are there already ---- */

static int make_room(struct run_tracker *tracker)
{
    size_t count = by_values_count(&tracker->values);
    if (array_reserve(&tracker->tracks, &tracker->capacity, count, sizeof *tracker->tracks))
        return -ENOMEM;
    while (tracker->count < count)
        tracker->tracks[tracker->count++] = (struct run_track){0};
    return 0;
}

/* Whether a row at this time ends a silence that has a line. */
static bool ends_gap(const struct query *query, const struct run_track *track, int64_t time)
{
    return query_finds_gaps(query) && track->open.rows > 0 && time > query->times.first &&
           is_too_long(query, track->open.times.last, time);
}

static int add_run(struct run_tracker *tracker, uint32_t id, struct row_run run)
{
    const struct query *query = tracker->query;
    struct run_track *track = &tracker->tracks[id];
    int status = 0;
    if (query_finds_gaps(query)) {
        if (track->is_raised || ends_gap(query, track, run.times.first))
            status = end_silence(tracker, id, run.times.first);
        track->open = run;
    } else if (!run_extend(query, &track->open, run)) {
        status = end_run(tracker, id);
        track->open = run;
    }
    track->heard = run.times.last;
    return status;
}

static int take_run(void *context, const struct value *by, struct row_run run)
{
    struct run_tracker *tracker = context;
    uint32_t id;
    int status = by_values_add(&tracker->values, by, &id);
    if (status || (status = make_room(tracker)))
        return status;
    if (query_finds_gaps(tracker->query) && run.times.first >= tracker->query->times.first)
        tracker->rows += run.rows;
    return add_run(tracker, id, run);
}

static int take_earlier_row(void *context, const struct value *by, struct row_key last)
{
    return take_run(context, by, (struct row_run){{last.time, last.time}, 1, true});
}

int tracker_read(struct run_tracker *tracker, const struct plan *plan)
{
    struct span times = plan->selection.times;
    int status = 0;
    if (query_finds_gaps(tracker->query) && times.first > INT64_MIN && !span_is_empty(times)) {
        struct plan before = *plan;
        before.selection.times = (struct span){INT64_MIN, times.first - 1};
        status = last_rows_find(&before, take_earlier_row, tracker);
    }
    return status ? status : runs_scan(plan, take_run, tracker);
}

/* A span of whole days ends a nanosecond before midnight, and its silences at midnight. */
static int64_t end_of_silences(struct span times, int64_t now)
{
    if (times.last >= now)
        return now;
    return time_digits(times.last + 1) < time_digits(times.last) ? times.last + 1 : times.last;
}

int tracker_finish(struct run_tracker *tracker, int64_t now)
{
    const struct query *query = tracker->query;
    bool has_end = query->times.last < INT64_MAX && query->times.first <= now;
    int64_t end = end_of_silences(query->times, now);
    int status = 0;
    for (uint32_t id = 0; !status && id < tracker->count; id++) {
        const struct run_track *track = &tracker->tracks[id];
        if (!query_finds_gaps(query))
            status = end_run(tracker, id);
        else if (track->is_raised || (has_end && track->open.rows > 0 &&
                                      is_too_long(query, track->open.times.last, end)))
            status = end_silence(tracker, id, end);
    }
    tracker->count = 0;
    return status;
}

int tracker_raise_runs(struct run_tracker *tracker)
{
    int status = 0;
    for (uint32_t id = 0; !status && !tracker->has_raised_runs && id < tracker->count; id++)
        status = raise_run(tracker, id);
    tracker->has_raised_runs = true;
    return status;
}

int tracker_flush(struct run_tracker *tracker, const struct plan *plan)
{
    tracker->holds = false;
    return line_sorter_drain(&tracker->held, plan, tracker->visit, tracker->context);
}

/* ---- Rows as they arrive ---- */

/* The first moment at which the silence since `heard` is too long. */
static int64_t due_after(const struct query *query, int64_t heard)
{
    int64_t due = time_add(NULL, heard, (struct duration){query->silence, DURATION_NANOS});
    return due < query->times.first ? query->times.first : due + (due < INT64_MAX);
}

static int add_new_row(struct run_tracker *tracker, uint32_t id, struct row_run row, int64_t now)
{
    const struct query *query = tracker->query;
    struct run_track *track = &tracker->tracks[id];
    int status = 0;
    /* A row from the future must not make all later ones late, and so silence the alarm. */
    if (track->open.rows > 0 && row.times.first < track->open.times.last) {
        status = query_finds_gaps(query) ? 0 : end_run(tracker, id);
        track->open.rows = 0;
    }
    if (!status && !track->is_raised && ends_gap(query, track, row.times.first))
        status = raise_silence(tracker, id, (uint64_t)query->silence);
    if (status || (status = add_run(tracker, id, row)))
        return status;
    track->heard = now;
    return raise_run(tracker, id);
}

int tracker_add_new(struct run_tracker *tracker, const struct block *rows, int64_t now,
                    int64_t *late)
{
    const struct query *query = tracker->query;
    uint32_t ids[BLOCK_ROWS];
    uint8_t matches[BLOCK_ROWS];
    int status = by_values_identify(&tracker->values, rows, ids);
    if (status || (status = make_room(tracker)))
        return status;
    condition_match(&query->test, rows, matches);
    for (size_t row = 0; !status && row < rows->rows; row++) {
        const struct row_run *open = &tracker->tracks[ids[row]].open;
        int64_t time = rows->times[row];
        if (open->rows > 0 && time < open->times.last && open->times.last <= now)
            *late = time;
        else
            status = add_new_row(tracker, ids[row], (struct row_run){{time, time}, 1, matches[row]},
                                 now);
    }
    if (query_finds_gaps(query) && due_after(query, now) < tracker->due)
        tracker->due = due_after(query, now);
    return status;
}

int tracker_raise_silences(struct run_tracker *tracker, int64_t now, int64_t grace)
{
    if (now < tracker->due)
        return 0;
    int status = 0;
    tracker->due = INT64_MAX;
    for (uint32_t id = 0; !status && id < tracker->count; id++) {
        struct run_track *track = &tracker->tracks[id];
        if (track->is_raised || track->open.rows == 0)
            continue;
        track->heard = track->heard > now ? now : track->heard;
        int64_t due = due_after(tracker->query, track->heard + grace);
        if (due <= now)
            status = raise_silence(tracker, id, span_width((struct span){track->heard, now}));
        else if (due < tracker->due)
            tracker->due = due;
    }
    return status;
}
