/* live/ for time, range and sample. */
#include "fs/query/live/state.h"
#include "fs/query/rows/weights.h"
#include "fs/query/run/extent.h"
#include "store/base/load.h"

/* Rows printed between looks at the size. */
#define PORTION_ROWS 64

/* A new field brings a new header, as it does in input. */
static void put_head(struct live *live, const struct row_printer *printer)
{
    size_t columns = 1 + live->plan.selection.field_count;
    if (live->rows.headed_columns != columns)
        row_printer_head(printer, &live->lines.text);
    live->rows.headed_columns = columns;
}

/* Returns whether all of them fitted. */
static bool print_rows(struct live *live, const struct row_printer *printer,
                       const struct block *rows, size_t wanted)
{
    struct buffer *out = &live->lines.text;
    put_head(live, printer);
    for (size_t first = 0, count; first < rows->rows; first += count) {
        count = rows->rows - first < PORTION_ROWS ? rows->rows - first : PORTION_ROWS;
        row_printer_rows(printer, rows, first, count, !live->has_lines, out);
        live->has_lines = live->rows.has_printed = true;
        live->rows.printed = block_key(rows, first + count - 1);
        if (out->size >= wanted)
            return false;
    }
    return true;
}

/* Returns 1 if it stopped at `wanted` bytes, 0 if it printed all, or a negative errno. */
static int print_at_rate(struct live *live, const struct row_printer *printer,
                         struct selection selection, double rate, size_t wanted)
{
    bool weighs = sampler_weighs(live->plan.sampler);
    struct weighted_rows weighted = {0};
    struct source_scan scan = {0};
    struct scan_step step;
    selection.ranks = sample_ranks(rate);
    int status = source_scan_open(live->plan.source, &selection, NULL, &live->cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0) {
        status = weighs ? weigh_rows(&weighted, step.rows, rate) : 0;
        if (!status)
            status = !print_rows(live, printer, weighs ? &weighted.rows : step.rows, wanted);
    }
    source_scan_close(&scan);
    weighted_rows_release(&weighted);
    return status;
}

/* Under `auto`, the load thins the history but never new rows. */
static double rate_at(const struct live *live, int64_t time, struct span *steady)
{
    *steady = SPAN_ALL;
    if (!live->plan.sampler || (live->query.rate.kind == RATE_AUTO && !live->rows.is_history))
        return 1;
    return sampler_rate_now(live->plan.sampler, time, steady);
}

/* Returns as print_at_rate does. */
static int print_selection(struct live *live, const struct row_printer *printer,
                           struct selection selection, size_t wanted)
{
    struct span times = span_intersect(selection.times, source_time_bounds(live->plan.source));
    if (span_is_empty(times) || span_is_empty(selection.arrivals))
        return 0;
    for (struct span steady;; times.first = steady.last + 1) {
        double rate = rate_at(live, times.first, &steady);
        selection.times = span_intersect(times, steady);
        int status = print_at_rate(live, printer, selection, rate, wanted);
        if (status || steady.last >= times.last)
            return status;
    }
}

/* Goes on after the last row printed: first with its own time, then with later ones. Returns as
 * print_selection does. */
static int print_batch(struct live *live, const struct row_printer *printer, size_t wanted)
{
    struct selection rest = live->plan.selection;
    rest.arrivals = live->rows.batch;
    if (live->rows.has_printed) {
        struct row_key last = live->rows.printed;
        struct selection ties = rest;
        ties.times = (struct span){last.time, last.time};
        ties.arrivals.first = last.arrival + 1;
        int status = print_selection(live, printer, ties, wanted);
        if (status || last.time == INT64_MAX)
            return status;
        rest.times.first = last.time + 1;
    }
    return print_selection(live, printer, rest, wanted);
}

/* All times in a result have the same digits, and those of rows to come are not known. */
static int begin(struct live *live)
{
    struct live_rows *rows = &live->rows;
    struct extent extent = {.time_digits = ALL_TIME_DIGITS};
    rows->is_history = true;
    rows->is_last = live_span_is_over(live);
    if (rows->is_last) {
        int status = live_follow_fields(live);
        rows->batch.last = live_next_arrival(live) - 1;
        if (status || (status = plan_extent(&live->plan, &extent)))
            return status;
    }
    rows->time_digits = extent.time_digits;
    live->has_begun = true;
    return 0;
}

/* Held rows lie beyond live_next_arrival, and so wait until they are final. */
static int next_batch(struct live *live)
{
    struct live_rows *rows = &live->rows;
    int status = live_follow_fields(live);
    if (status)
        return status;
    int64_t end = live_next_arrival(live);
    if (end <= rows->batch.last)
        end = rows->batch.last + 1;
    rows->batch = (struct span){rows->batch.last + 1, end - 1};
    rows->is_history = rows->is_batch_done = rows->has_printed = false;
    rows->is_last = live_span_is_over(live);
    return 0;
}

static int step_rows(struct live *live, size_t wanted)
{
    struct live_rows *rows = &live->rows;
    bool is_fresh = rows->is_batch_done;
    int status = !live->has_begun ? begin(live) : is_fresh ? next_batch(live) : 0;
    struct row_printer *printer = NULL;
    if (status || (status = plan_open_printer(&live->plan, rows->time_digits, &printer)))
        return status;
    if (!rows->headed_columns && (live->plan.selection.field_count > 0 || rows->is_last))
        put_head(live, printer);
    if (rows->is_history)
        load_query_begin();
    status = print_batch(live, printer, wanted);
    if (rows->is_history)
        load_query_end();
    row_printer_close(printer);
    if (status)
        return status < 0 ? status : LIVE_GOES_ON;
    rows->is_batch_done = true;
    return rows->is_last ? LIVE_ENDS : is_fresh ? LIVE_WAITS : LIVE_GOES_ON;
}

const struct live_feed LIVE_ROWS = {step_rows, NULL};
