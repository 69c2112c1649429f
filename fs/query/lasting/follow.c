#include "fs/query/lasting/follow.h"

#include <math.h>

#include "fs/query/answer/answer.h"
#include "fs/query/lasting/expired.h"
#include "fs/query/lasting/neighbours.h"
#include "fs/text/duration.h"
#include "store/base/failure.h"

/* At most how many buckets the values of so many rows, at such times, last in. */
static double buckets_reached(const struct field_reader *reader, struct span times, double rows)
{
    const struct plan *plan = reader->lasting->plan;
    if (span_is_empty(times))
        return 0;
    times.last = last_value_end(reader->rule, times.last, plan->query->context.now);
    times = span_intersect(times, plan->selection.times);
    double nanos = span_is_empty(times) ? 0 : (double)span_width(times);
    return fmin(nanos, rows * (double)reader->rule.max_gap) /
           (double)duration_typical_nanos(plan->query->every);
}

/* A bucket needs no row to get a line, so a slip such as every/1ms could fill $TMPDIR. */
static int check_length(const struct field_reader *reader)
{
    const struct plan *plan = reader->lasting->plan;
    if (!query_has(plan->query, MODIFIER_EVERY) ||
        buckets_reached(reader, field_reader_bounds(reader), INFINITY) <= MAX_GENERATED_LINES)
        return 0;
    struct selection selection = sensor_selection(reader->lasting, SPAN_ALL);
    struct extent extent = EXTENT_EMPTY;
    int status = source_summarize(reader->source, &selection, 0, plan->cost, &extent, NULL);
    if (status || buckets_reached(reader, span_join(extent.times, reader->history),
                                  (double)extent.rows + 1) <= MAX_GENERATED_LINES)
        return status;
    return fail(EFBIG, "aggregates over time may give at most 100 million buckets: choose wider "
                       "ones or a shorter span");
}

/* The span and the instant that ends it, and around them as much as spares decoding a block
 * twice. */
static int choose_times(const struct field_reader *reader, struct span *times)
{
    const struct lasting_plan *lasting = reader->lasting;
    *times = (struct span){lasting->plan->selection.times.first, lasting->end};
    if (!reader->view || has_row_labels(lasting))
        return 0;
    struct span wide = *times;
    int status = courses_widen(reader->view, reader->own_field, lasting->plan->cost, &wide);
    if (!span_overlaps(wide, reader->history))
        *times = wide;
    return status;
}

static int follow(struct field_reader *reader, struct tracks *tracks)
{
    struct span times;
    int status = choose_times(reader, &times);
    if (!status && times.first > INT64_MIN)
        status = find_neighbours(reader, tracks, (struct span){INT64_MIN, times.first - 1}, true);
    if (!status && times.last < INT64_MAX)
        status = find_neighbours(reader, tracks, (struct span){times.last + 1, INT64_MAX}, false);
    if (!status && has_row_labels(reader->lasting))
        status = tracks_label_neighbours(tracks, reader->source);
    struct span expired = span_intersect(times, (struct span){INT64_MIN, reader->history.last});
    bool has_expired = span_overlaps(times, reader->history);
    if (!status && has_expired)
        status = follow_expired(reader, tracks, expired, times);
    if (!status && (!has_expired || expired.last < times.last)) {
        times.first = has_expired ? expired.last + 1 : times.first;
        status = read_in_order(reader, times, tracks_add_course, tracks);
    }
    return status ? status : tracks_finish(tracks);
}

int follow_field(const struct lasting_plan *lasting, size_t measure, bool reads_narrowest,
                 record_visitor *visit, void *context)
{
    struct field_reader reader;
    struct part_table table = {.pass_on = visit, .context = context};
    int status = field_reader_open(lasting, lasting->plan->query->measures[measure].field, &reader);
    struct tracks tracks = {
        .lasting = lasting, .rule = reader.rule, .table = &table, .measure = measure};
    table.line = reader.line;
    reader.reads_narrowest = reads_narrowest;
    if (!status && !(status = check_length(&reader)) && !(status = follow(&reader, &tracks)))
        status = part_table_flush(&table);
    tracks_release(&tracks);
    part_table_release(&table);
    field_reader_close(&reader);
    return status;
}
