/* A segment's cells stand in for its rows, except for cells that are split by a deletion, an end of
 * the span or a boundary between the query's buckets. There the rows are scanned. */
#include "store/derived/rollup/read.h"

#include <math.h>

#include "store/derived/demand.h"
#include "store/derived/rollup/history.h"
#include "store/derived/rollup/reader_private.h"
#include "store/derived/rollup/upkeep.h"
#include "store/read/cuts.h"
#include "store/rows/missing_zone.h"
#include "store/segment/layout.h"

#define NO_LEVEL POLICY_MAX_ROLLUPS
#define DAY (86400 * NANOS_PER_SECOND)
/* With more cells in a query's bucket, a scan of the forests is faster: one block per bucket. */
#define MOST_CELLS_IN_BUCKET 16384
#define FEW_PAGES 16
/* A page of cells takes as long to read as so many blocks of a band. */
#define BAND_BLOCKS_PER_PAGE 4

struct span rollup_reader_bucket(struct rollup_reader *reader, int64_t time)
{
    const struct rollup_request *request = reader->request;
    if (span_holds(reader->bucket, time))
        return reader->bucket;
    const struct zone *zone = view_policy(reader->view)->zone;
    struct span steady = SPAN_ALL;
    if (request->is_cut_by_part)
        time_part_at(zone, request->part, time, &steady);
    reader->bucket =
        span_intersect(steady, shifted_bucket_of(zone, request->every, request->shift, time));
    return reader->bucket;
}

static __int128 clock_length(struct duration width)
{
    return (__int128)width.count * (width.unit == DURATION_DAYS ? DAY : 1);
}

static bool width_divides(struct duration width, struct duration every)
{
    if (!every.count)
        return true;
    if (width.unit > DURATION_DAYS)
        return width.unit == every.unit && every.count % width.count == 0;
    return (every.unit > DURATION_DAYS ? DAY : clock_length(every)) % clock_length(width) == 0;
}

bool width_suits(struct duration width, const struct rollup_request *request)
{
    return width_divides(width, request->every) && width_divides(width, request->shift) &&
           (!request->is_cut_by_part || width_divides(width, time_part_unit(request->part)));
}

bool request_goes_by(const struct rollup_request *request, const struct key *key)
{
    const struct selection *selection = &request->selection;
    for (size_t i = 0; i < selection->condition_count; i++)
        for (size_t k = 0; k < selection->conditions[i].count; k++)
            if (!key_has(key, selection->conditions[i].terms[k].field))
                return false;
    for (uint32_t i = 0; i < request->by.count; i++)
        if (!key_has(key, request->by.fields[i]))
            return false;
    return true;
}

/* The level of the segments' rollups that is the quickest way to the answer, or NO_LEVEL. */
static size_t choose_level(const struct policy *policy, const struct rollup_request *request,
                           struct duration *width)
{
    if (request->needs_rows || !request_goes_by(request, &policy->key))
        return NO_LEVEL;
    struct duration widths[POLICY_MAX_ROLLUPS];
    bool is_keyed = !request_goes_by(request, &(struct key){0});
    double bucket = request->every.count ? rollup_length(request->every) : INFINITY;
    if (request->is_cut_by_part)
        bucket = fmin(bucket, rollup_length(time_part_unit(request->part)));
    rollup_widths(policy, widths);
    for (size_t level = 0; level < policy->rollup_count; level++) {
        *width = widths[level];
        if (width_suits(*width, request))
            return is_keyed || bucket <= MOST_CELLS_IN_BUCKET * rollup_length(*width) ? level
                                                                                      : NO_LEVEL;
    }
    return NO_LEVEL;
}

int rollup_plan(struct view *view, const struct rollup_request *request, struct scan_cost *cost,
                struct view **out)
{
    struct rollup_reader reader = {view, request, cost, NULL, SPAN_EMPTY};
    struct span times = request->selection.times;
    struct duration width;
    bool counts_expired;
    *out = NULL;
    if (!view_policy(view)->rollup_count)
        return 0;
    int status = check_expired_rows(&reader, &counts_expired);
    if (status || request->needs_rows)
        return status ? status : read_history(&reader);
    const struct zone *zone = view_policy(view)->zone;
    bool has_level =
        !zone_is_missing(zone) && choose_level(view_policy(view), request, &width) != NO_LEVEL;
    if (!has_level && !counts_expired && !span_overlaps(history_times(view->manifest), times))
        return 0;
    struct view *prepared;
    if ((status = zone_require(zone, ENOENT, "the rollup of expired rows")) ||
        (status = rollups_prepare(view, has_level ? times : SPAN_EMPTY, cost, &prepared)))
        return status;
    status = view_narrow(prepared, NULL, HIDE_UNDOABLE, out);
    view_release(prepared);
    return status;
}

struct segment_reader {
    struct rollup_reader *reader;
    struct segment segment;
    struct derived_files files;
    size_t level;
    struct duration width;
    struct spans scanned;      /* times that are read from rows instead of cells */
    struct spans newly_marked; /* marked in this pass, and not yet in `scanned` */
};

/* Marks the buckets around `times` for scanning. Joins spans less than a block apart, so that no
 * block is decoded repeatedly. */
static int mark_for_scan(struct segment_reader *at, struct span times)
{
    const struct zone *zone = view_policy(at->reader->view)->zone;
    struct span whole = at->segment.extent.times;
    uint64_t block = span_width(whole) / at->segment.blocks;
    struct span *last =
        at->newly_marked.count ? &at->newly_marked.items[at->newly_marked.count - 1] : NULL;
    if (last && span_covers(*last, times))
        return 0;
    times = (struct span){bucket_of(zone, at->width, times.first).first,
                          bucket_of(zone, at->width, times.last).last};
    if (!last || times.first <= last->last || (uint64_t)times.first - (uint64_t)last->last > block)
        return spans_add(&at->newly_marked, times);
    last->last = times.last;
    return 0;
}

static int take_marks(struct segment_reader *at)
{
    int status = 0;
    for (size_t i = 0; !status && i < at->newly_marked.count; i++)
        status = spans_add(&at->scanned, at->newly_marked.items[i]);
    at->newly_marked.count = 0;
    spans_tidy(&at->scanned);
    return status;
}

static int mark_rows_of(struct segment_reader *at, struct view *deleted)
{
    const struct zone *zone = view_policy(deleted)->zone;
    struct span times = at->reader->request->selection.times;
    struct selection selection = selection_all();
    struct scan_options options = {.unordered = true, .choose = scan_take_node};
    struct scan *scan = NULL;
    struct scan_step step;
    selection.times = (struct span){bucket_of(zone, at->width, times.first).first,
                                    bucket_of(zone, at->width, times.last).last};
    int status = scan_open(deleted, &selection, &options, at->reader->cost, &scan);
    while (!status && (status = scan_next(scan, &step)) > 0) {
        status = step.node ? mark_for_scan(at, step.node->extent.times) : 0;
        for (size_t row = 0; !status && step.rows && row < step.rows->rows; row++)
            status = mark_for_scan(at, (struct span){step.rows->times[row], step.rows->times[row]});
    }
    scan_close(scan);
    return status;
}

static int mark_deleted(struct segment_reader *at)
{
    const struct view *view = at->reader->view;
    struct view *deleted;
    int status = view->hidden.count ? view_of_segment(view, &at->segment, &deleted) : 0;
    if (status || !view->hidden.count)
        return status;
    deletions_share(&deleted->required, &view->hidden);
    status = mark_rows_of(at, deleted);
    view_release(deleted);
    return status;
}

static int mark_if_cut(struct segment_reader *at, struct cell_cursor *cursor)
{
    struct span times = cursor->extent.times;
    enum verdict scanned = spans_judge(&at->scanned, times);
    bool is_whole = scanned == VERDICT_NONE &&
                    span_covers(at->reader->request->selection.times, times) &&
                    span_covers(rollup_reader_bucket(at->reader, times.first), times);
    return scanned == VERDICT_ALL || is_whole ? 0 : mark_for_scan(at, times);
}

static int visit_if_selected(struct segment_reader *at, struct cell_cursor *cursor)
{
    const struct selection *selection = &at->reader->request->selection;
    const struct rollup_visitor *visitor = at->reader->visitor;
    enum verdict verdict = verdict_not(spans_judge(&at->scanned, cursor->extent.times));
    int status = 0;
    for (size_t i = 0; !status && verdict == VERDICT_ALL && i < selection->condition_count; i++)
        status = cell_cursor_judge(cursor, &selection->conditions[i], &verdict);
    if (status || verdict != VERDICT_ALL)
        return status;
    at->reader->cost->indexes |= USED_ROLLUP;
    return visitor->cell(visitor->context, cursor,
                         rollup_reader_bucket(at->reader, cursor->extent.times.first));
}

static int walk_cells(struct segment_reader *at,
                      int (*visit)(struct segment_reader *at, struct cell_cursor *cursor))
{
    int status = 0;
    for (size_t i = 0; !status && i < at->files.count; i++) {
        struct cell_cursor cursor;
        status = cell_cursor_open(&cursor, at->files.items[i].file, at->level,
                                  at->reader->request->selection.times, at->reader->cost);
        while (!status && (status = cell_cursor_next(&cursor)) > 0)
            status = visit(at, &cursor);
        cell_cursor_close(&cursor);
    }
    return status;
}

static int visit_rows(const struct rollup_reader *reader, const struct segments *segments,
                      const struct spans *spans)
{
    struct view *view;
    if (!segments->count || !spans->count)
        return 0;
    int status = view_narrow(reader->view, segments, HIDE_UNDOABLE, &view);
    if (status)
        return status;
    for (size_t i = 0; !status && i < spans->count; i++) {
        struct span times = span_intersect(spans->items[i], reader->request->selection.times);
        if (!span_is_empty(times))
            status = reader->visitor->rows(reader->visitor->context, view, times);
    }
    view_release(view);
    return status;
}

/* Repeats the marking until no cell is partly inside the scanned times. */
static int read_segment(struct segment_reader *at)
{
    int status = mark_deleted(at);
    do {
        if (!status && !(status = take_marks(at)))
            status = walk_cells(at, mark_if_cut);
    } while (!status && at->newly_marked.count);
    if (!status)
        status = walk_cells(at, visit_if_selected);
    return status ? status
                  : visit_rows(at->reader, &(struct segments){&at->segment, 1, 1}, &at->scanned);
}

/* Cells of only a few rows take longer to read than the rows. And pages have the cells of all
 * sensors, while bands keep each one's rows apart. */
static int judge_worth(const struct segment_reader *at, bool *is_worth)
{
    size_t pages = 0;
    for (size_t i = 0; i < at->files.count; i++) {
        const struct rollup_head *head;
        int status = rollup_head_of(at->files.items[i].file, at->reader->cost, &head);
        if (status)
            return status;
        pages += head->levels[at->level].page_count;
    }
    *is_worth = pages > 0 && pages <= FEW_PAGES + 2 * at->segment.blocks;
    if (!*is_worth || pages <= FEW_PAGES || !(at->segment.layout & LAYOUT_BY_SENSOR))
        return 0;
    struct selection selection = at->reader->request->selection;
    selection.times = SPAN_ALL;
    selection.bucket_width = 0;
    uint64_t blocks;
    int status = segment_likely_blocks(&at->segment, &selection, &blocks);
    *is_worth = !status && pages * BAND_BLOCKS_PER_PAGE <= blocks;
    return status;
}

/* A segment with no rollups worth reading goes to `rest`. */
static int read_or_leave(struct segment_reader *at, struct segments *rest)
{
    int status = 0;
    if (at->level != NO_LEVEL)
        status = rollup_files_of(at->reader->view->manifest, &at->segment, &at->files);
    bool is_worth;
    if (!status && !(status = judge_worth(at, &is_worth)))
        status = is_worth ? read_segment(at) : segments_add(rest, &at->segment);
    derived_files_release(&at->files);
    spans_release(&at->scanned);
    spans_release(&at->newly_marked);
    return status;
}

int rollup_read(struct view *view, const struct rollup_request *request, struct scan_cost *cost,
                const struct rollup_visitor *visitor)
{
    struct rollup_reader reader = {view, request, cost, visitor, SPAN_EMPTY};
    struct span times = request->selection.times;
    struct segments rest = {0};
    struct duration width = {0};
    size_t level = choose_level(view_policy(view), request, &width);
    int status = read_history(&reader);
    for (size_t i = 0; !status && i < view->segments.count; i++) {
        struct segment_reader at = {&reader, view->segments.items[i], .level = level,
                                    .width = width};
        if (span_overlaps(at.segment.extent.times, times))
            status = read_or_leave(&at, &rest);
    }
    if (!status)
        status = visit_rows(&reader, &rest, &(struct spans){&times, 1, 1});
    segments_release(&rest);
    return status;
}
