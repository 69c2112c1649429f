/* Choosing segments to merge: small neighbours, so that there are few, and overlapping ones, so
 * that a scan in time order has few runs open. Only segments of one part are merged. */
#include <stdlib.h>

#include "store/base/load.h"
#include "store/segment/layout.h"
#include "store/segment/writer.h"
#include "store/series/job.h"
#include "store/upkeep/steps.h"

/* At URGENT_OVERLAP, merging goes before sealing, and so holds back a writer that outruns it. */
enum { FAN_IN = 8, DEEPEST_OVERLAP = 12, URGENT_OVERLAP = 24, MOST_WAITING = 256 };
/* Bounds one job of a compaction, since its input and output are on disk together. */
#define MOST_COMPACTED_ROWS (8 * SEGMENT_ROWS)

/* The segments of one part, sorted by first time. */
struct part_segments {
    struct segment *items;
    size_t count;
    uint64_t longest_span; /* of a merged segment, so that old rows leave the disk in time */
};

static int compare_places(const void *a, const void *b)
{
    const struct segment *left = a, *right = b;
    if (left->part != right->part)
        return left->part < right->part ? -1 : 1;
    struct span first = left->extent.times, second = right->extent.times;
    if (first.first != second.first)
        return first.first < second.first ? -1 : 1;
    return (first.last > second.last) - (first.last < second.last);
}

static int compare_widths(const void *a, const void *b)
{
    uint64_t left = span_width(((const struct segment *)a)->extent.times);
    uint64_t right = span_width(((const struct segment *)b)->extent.times);
    return (left < right) - (left > right);
}

static int add_range(struct job *job, const struct segment *first, const struct segment *end)
{
    int status = 0;
    while (!status && first < end)
        status = job_add(job, first++);
    return status;
}

struct merge_group {
    uint64_t rows, bytes, most_rows;
    struct span times;
};

static struct merge_group group_with(struct merge_group group, const struct segment *segment)
{
    uint64_t rows = segment->extent.rows;
    return (struct merge_group){group.rows + rows, group.bytes + segment->file->size,
                                rows > group.most_rows ? rows : group.most_rows,
                                span_join(group.times, segment->extent.times)};
}

static bool fits_one_segment(const struct part_segments *segments, struct merge_group group)
{
    return group.rows <= SEGMENT_ROWS && group.bytes <= SEGMENT_BYTES &&
           span_width(group.times) <= segments->longest_span;
}

/* Merges only if no input has over half the rows. A row's segment then at least doubles with each
 * merge, which bounds how often the row is rewritten. */
static int choose_small(const struct part_segments *segments, struct job *job)
{
    const struct segment *last = segments->items + segments->count;
    for (const struct segment *first = segments->items; first < last; first++) {
        struct merge_group group = {.times = SPAN_EMPTY};
        const struct segment *end = first;
        while (end < last && !end->full && fits_one_segment(segments, group_with(group, end)))
            group = group_with(group, end++);
        bool cannot_grow = end < last && end - first >= 2;
        if ((end - first >= FAN_IN || cannot_grow) && 2 * group.most_rows <= group.rows)
            return add_range(job, first, end);
    }
    return 0;
}

/* Finds `depth` segments that cover one instant. Those that only touch at their ends do not
 * count. */
static bool find_overlap(const struct part_segments *segments, size_t depth, struct segment *open)
{
    size_t count = 0;
    for (size_t i = 0; i < segments->count && count < depth; i++) {
        open[count++] = segments->items[i];
        for (size_t at = count; at--;)
            if (open[at].extent.times.last <= segments->items[i].extent.times.first)
                open[at] = open[--count];
    }
    return count == depth;
}

static int choose_overlapping(const struct part_segments *segments, struct job *job)
{
    struct segment open[DEEPEST_OVERLAP];
    if (!find_overlap(segments, DEEPEST_OVERLAP, open))
        return 0;
    qsort(open, DEEPEST_OVERLAP, sizeof *open, compare_widths);
    return add_range(job, open, open + FAN_IN);
}

static bool joins(const struct part_segments *segments, struct merge_group group,
                  const struct segment *next)
{
    if (next->extent.times.first < group.times.last)
        return true;
    const struct segment *previous = next - 1;
    return span_width(span_join(group.times, next->extent.times)) <= segments->longest_span &&
           !(previous->full && previous->compacted) && !(next->full && next->compacted);
}

static int choose_to_compact(const struct part_segments *segments, struct job *job)
{
    const struct segment *last = segments->items + segments->count;
    for (const struct segment *first = segments->items; first < last; first++) {
        struct merge_group group = group_with((struct merge_group){.times = SPAN_EMPTY}, first);
        const struct segment *end = first + 1;
        while (end < last && group.rows < MOST_COMPACTED_ROWS && joins(segments, group, end))
            group = group_with(group, end++);
        if (end - first > 1 || !first->compacted)
            return add_range(job, first, end);
    }
    return 0;
}

static int choose_to_merge(const struct part_segments *segments, struct job *job)
{
    int status = choose_small(segments, job);
    return status || job->inputs.count ? status : choose_overlapping(segments, job);
}

static int choose_if_urgent(const struct part_segments *segments, struct job *job)
{
    struct segment open[URGENT_OVERLAP];
    return find_overlap(segments, URGENT_OVERLAP, open) ? choose_to_merge(segments, job) : 0;
}

/* Format 1 and `key = single` have no layout by sensor, so `compact` is not done with a segment
 * that was written under either. */
static bool may_hide_sensors(const struct view *view, const struct segment *segment)
{
    const struct schema *schema = view_schema(view);
    bool has_labels = view_policy(view)->key.count;
    for (uint32_t field = 0; field < schema->count; field++)
        has_labels |= schema->fields[field].type == FIELD_TEXT;
    return has_labels && !view_policy(view)->is_single &&
           !(segment->layout & LAYOUT_SOUGHT_SENSORS);
}

static int merge_some(const struct upkeep *upkeep,
                      int (*choose)(const struct part_segments *segments, struct job *job))
{
    const struct segments *sealed = &upkeep->view->manifest->segments;
    struct segment *sorted = calloc(sealed->count + 1, sizeof *sorted);
    if (!sorted)
        return -ENOMEM;
    size_t count = 0;
    for (size_t i = 0; i < sealed->count; i++)
        if (!upkeep->thorough || sealed->items[i].extent.arrivals.first < upkeep->first_left_out)
            sorted[count++] = sealed->items[i];
    for (size_t i = 0; upkeep->thorough && i < count; i++)
        sorted[i].compacted &= !may_hide_sensors(upkeep->view, &sorted[i]);
    qsort(sorted, count, sizeof *sorted, compare_places);
    int64_t lifetime = series_lifetime(upkeep->view);
    struct part_segments segments = {.longest_span = lifetime < INT64_MAX ? (uint64_t)lifetime / 4
                                                                          : UINT64_MAX};
    struct job job = {.compacts = upkeep->thorough};
    int status = 0;
    for (size_t first = 0; !status && !job.inputs.count && first < count; first += segments.count) {
        segments.items = &sorted[first];
        segments.count = 1;
        while (first + segments.count < count &&
               sorted[first + segments.count].part == sorted[first].part)
            segments.count++;
        status = choose(&segments, &job);
    }
    free(sorted);
    return status || job.inputs.count ? upkeep_result(job_run(upkeep->series, &job, status))
                                      : UPKEEP_IDLE;
}

/* Bands are not copied but written anew, which would hold up a bulk load for as long again. */
static bool can_wait(const struct upkeep *upkeep)
{
    const struct segments *sealed = &upkeep->view->manifest->segments;
    size_t small = 0;
    for (const struct segment *at = sealed->items; at < sealed->items + sealed->count; at++)
        small += at->layout & LAYOUT_BY_SENSOR && at->extent.rows < SEGMENT_ROWS / 4;
    return small && small < MOST_WAITING && !upkeep->at_rest && load_has_bulk_writers();
}

int merge_step(const struct upkeep *upkeep)
{
    if (can_wait(upkeep))
        return UPKEEP_IDLE;
    return merge_some(upkeep, upkeep->thorough ? choose_to_compact : choose_to_merge);
}

int untangle_step(const struct upkeep *upkeep)
{
    return upkeep->thorough || upkeep->view->manifest->segments.count < URGENT_OVERLAP
               ? UPKEEP_IDLE
               : merge_some(upkeep, choose_if_urgent);
}

int relayout_step(const struct upkeep *upkeep)
{
    const struct segments *sealed = &upkeep->view->manifest->segments;
    for (const struct segment *at = sealed->items; at < sealed->items + sealed->count; at++) {
        if (layout_is_current(view_policy(upkeep->view), at))
            continue;
        struct job job = {.compacts = at->compacted};
        return upkeep_result(job_run(upkeep->series, &job, job_add(&job, at)));
    }
    return UPKEEP_IDLE;
}
