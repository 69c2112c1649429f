/* The part of an answer that expired rows give. It is exact, or the query is refused. */
#include "store/base/failure.h"
#include "store/derived/rollup/history.h"
#include "store/derived/rollup/reader_private.h"
#include "store/derived/rollup/words.h"

enum obstacle { NO_OBSTACLE, NEEDS_ROWS, OTHER_FIELD, OTHER_BUCKETS, CUT_BY_SPAN };

/* Why a level cannot answer the request, and the times of the rows at fault. */
struct objection {
    enum obstacle obstacle;
    struct duration width;
    struct span times;
};

/* The span, with its ends moved to those of buckets. An end on the very start of a bucket was
 * likely meant to leave that bucket out. */
static struct span whole_buckets(const struct zone *zone, struct span times, struct duration width,
                                 struct span cut)
{
    struct span end = bucket_of(zone, width, times.last);
    struct span whole = {bucket_of(zone, width, times.first).first,
                         end.first == times.last && times.first < times.last ? times.last - 1
                                                                             : end.last};
    /* A cell that was made for another zone lies across these buckets. */
    return span_overlaps(whole, cut) ? span_join(whole, cut) : whole;
}

int rollup_refuse_span(const struct view *view, struct span times, struct duration width,
                       struct span cut)
{
    struct span whole = whole_buckets(view_policy(view)->zone, times, width, cut);
    return fail(ENOENT,
                "the span cuts through expired rows from %s to %s, which the %s rollup knows only "
                "together. Write @%s..%s for whole buckets, or whole days as in @today-90d.., or "
                "put raw/ in front to count only rows that are still kept",
                time_words(view, cut.first).text, time_words(view, cut.last).text,
                width_words(view, width).text,
                whole.first == INT64_MIN ? "" : time_words(view, whole.first).text,
                whole.last == INT64_MAX ? "" : time_words(view, whole.last).text);
}

static int refuse(const struct rollup_reader *reader, const struct objection *objection)
{
    static const char *const LACKS[] = {
        [NEEDS_ROWS] =
            "no single rows, which percentiles, distinct, circmean, part/ and most uses of "
            "computed fields need",
        [OTHER_FIELD] = "no field but the key that they had then for where/ and by/ to go by",
        [OTHER_BUCKETS] = "buckets that every/ or a part of the time would cut in this timezone",
    };
    const struct view *view = reader->view;
    struct words width = width_words(view, objection->width);
    if (objection->obstacle == CUT_BY_SPAN)
        return rollup_refuse_span(view, reader->request->selection.times, objection->width,
                                  objection->times);
    return fail(
        ENOENT,
        "rows up to %s have expired, and their %s rollup has %s. Start the span after "
        "that, or put raw/ in front to count only rows that are still kept",
        time_words(view, span_join(history_times(view->manifest), objection->times).last).text,
        width.text, LACKS[objection->obstacle]);
}

static int find_extent(const struct rollup_reader *reader, struct view *expired, struct span times,
                       struct extent *extent)
{
    struct selection selection = reader->request->selection;
    selection.times = times;
    selection.field_count = selection.share = 0;
    selection.shares = 1;
    return scan_summarize(expired, &selection, 0, reader->cost, extent, NULL);
}

static int check_edge(const struct rollup_reader *reader, struct view *expired, int64_t edge,
                      struct objection *objection)
{
    struct span times = reader->request->selection.times;
    struct span bucket = bucket_of(view_policy(expired)->zone, objection->width, edge);
    struct extent extent;
    if (span_covers(times, bucket) || !span_overlaps(bucket, objection->times))
        return 0;
    int status = find_extent(reader, expired, bucket, &extent);
    if (!status && extent.rows && span_judge(times, extent.times) == VERDICT_SOME)
        *objection = (struct objection){CUT_BY_SPAN, objection->width, extent.times};
    return status;
}

/* On entry, objection->times covers the selected expired rows. */
static int find_objection(const struct rollup_reader *reader, struct view *expired,
                          struct objection *objection)
{
    const struct rollup_request *request = reader->request;
    const struct policy *policy = view_policy(expired);
    struct duration widths[POLICY_MAX_ROLLUPS];
    size_t level = policy->rollup_count;
    rollup_widths(policy, widths);
    while (level && !width_suits(widths[level - 1], request))
        level--;
    objection->width = widths[(level ? level : policy->rollup_count) - 1];
    if (request->needs_rows)
        objection->obstacle = NEEDS_ROWS;
    else if (!request_goes_by(request, &policy->key))
        objection->obstacle = OTHER_FIELD;
    else if (!level)
        objection->obstacle = OTHER_BUCKETS;
    const int64_t edges[] = {request->selection.times.first, request->selection.times.last};
    int status = 0;
    for (size_t i = 0; !status && !objection->obstacle && i < 2; i++)
        status = check_edge(reader, expired, edges[i], objection);
    return status;
}

int check_expired_rows(struct rollup_reader *reader, bool *counts)
{
    struct view *expired;
    struct extent extent;
    int status = view_of_expired(reader->view, &expired);
    if (status)
        return status;
    status = find_extent(reader, expired, reader->request->selection.times, &extent);
    struct objection objection = {.times = extent.times};
    *counts = !status && extent.rows;
    if (*counts && !(status = find_objection(reader, expired, &objection)) && objection.obstacle)
        status = refuse(reader, &objection);
    view_release(expired);
    return status;
}

/* A cell is judged by its rows' times, not by its bucket. So a cell made for another zone or width
 * still serves if it lies within one bucket of the query. */
static enum obstacle obstacle_of(struct rollup_reader *reader, const struct cell_cursor *cursor,
                                 enum verdict verdict)
{
    const struct rollup_request *request = reader->request;
    struct span times = cursor->extent.times;
    if (request->needs_rows)
        return NEEDS_ROWS;
    if (verdict == VERDICT_SOME || !rollup_goes_by(cursor->head, &request->by))
        return OTHER_FIELD;
    if (!span_covers(rollup_reader_bucket(reader, times.first), times))
        return OTHER_BUCKETS;
    return span_covers(request->selection.times, times) ? NO_OBSTACLE : CUT_BY_SPAN;
}

/* Stops at the first objection. */
static int walk_level(struct rollup_reader *reader, struct file *file, size_t level,
                      const struct rollup_visitor *visitor, struct objection *objection)
{
    struct cell_cursor cursor;
    int status =
        cell_cursor_open(&cursor, file, level, reader->request->selection.times, reader->cost);
    objection->obstacle = NO_OBSTACLE;
    while (!status && !objection->obstacle && (status = cell_cursor_next(&cursor)) > 0) {
        enum verdict verdict;
        if ((status = history_judge_cell(reader->view->manifest, &reader->request->selection,
                                         &cursor, &verdict)) ||
            verdict == VERDICT_NONE)
            continue;
        *objection = (struct objection){obstacle_of(reader, &cursor, verdict), cursor.level->width,
                                        cursor.extent.times};
        if (visitor)
            status = visitor->cell(visitor->context, &cursor, reader->bucket);
    }
    cell_cursor_close(&cursor);
    return status;
}

static int read_file(struct rollup_reader *reader, struct file *file)
{
    const struct rollup_head *head;
    struct objection objection = {0};
    int status = rollup_head_of(file, reader->cost, &head);
    for (size_t level = 0; !status && level < head->level_count; level++)
        if (!(status = walk_level(reader, file, level, NULL, &objection)) && !objection.obstacle)
            return reader->visitor ? walk_level(reader, file, level, reader->visitor, &objection)
                                   : 0;
    return status ? status : refuse(reader, &objection);
}

int read_history(struct rollup_reader *reader)
{
    const struct manifest *manifest = reader->view->manifest;
    int status = 0;
    for (size_t i = 0; !status && i < manifest->derived_count; i++) {
        const struct derived *derived = &manifest->derived[i];
        if (!history_has(manifest, derived, reader->request->selection.times))
            continue;
        reader->cost->indexes |= USED_ROLLUP;
        status = read_file(reader, derived->file);
    }
    return status;
}
