/* Where to split a span into pieces that can be scanned separately, and what each such scan
 * takes. */
#include "store/read/cuts.h"

#include <stdlib.h>

#include "index/basics.h"
#include "store/read/sensor_walk.h"
#include "store/segment/directory.h"
#include "store/segment/layout.h"

struct leaf_range {
    const struct run *run;
    uint64_t first, end;
    uint64_t points; /* a block is one, and they are spread evenly over the leaves */
    struct span
        spared; /* a cut within these times would keep sensors' summaries from being taken */
};

static int count_sensors(const struct run *run, const struct selection *selection, uint64_t *count)
{
    *count = run->sensors->count;
    if (!selection_tests_labels(selection, &run->sensors->labels))
        return 0;
    const struct block *directory;
    struct sensor_choice choice;
    int status = directory_pin(run, NULL, &directory);
    if (status)
        return status;
    status = choose_sensors(selection, directory, &choice);
    *count = choice.count;
    free(choice.sensors);
    directory_unpin(run);
    return status;
}

static int find_spared(const struct selection *selection, struct page_cache *pages,
                       struct leaf_range *range)
{
    const struct run *run = range->run;
    if (selection_takes_whole(selection, run_times(run))) {
        range->spared = run_times(run);
        range->points = range->spared.first > selection->times.first;
        return 0;
    }
    for (size_t era = 0; run->sensors->era_count > 1 && era < run->sensors->era_count; era++) {
        struct span times;
        if (run->sensors->era_ends[era] > range->end || era_start(run->sensors, era) < range->first)
            continue;
        int status = era_times(run, pages, era, &times);
        if (status)
            return status;
        if (selection_takes_whole(selection, times))
            range->spared = span_join(range->spared, times);
    }
    return 0;
}

static int weigh_bands(const struct selection *selection, struct page_cache *pages,
                       struct leaf_range *range)
{
    /* One sensor's part of a block takes as long for so many fields as a whole block for one. */
    enum { FIELDS_PER_BLOCK = 4 };
    const struct run *run = range->run;
    uint64_t sensors, blocks = run->sensors->blocks.count / run->leaves;
    int status = count_sensors(run, selection, &sensors);
    if (sensors < blocks && selection->field_count < FIELDS_PER_BLOCK)
        range->points = range->points * sensors / FIELDS_PER_BLOCK;
    else
        range->points *= sensors < blocks ? sensors : blocks;
    bool takes_summaries = selection->bucket_width && run->sensors->era_count &&
                           sensor_walk_comes_first(run, selection) &&
                           selection_tests_only_labels(selection, &run->sensors->labels);
    return status || !takes_summaries ? status : find_spared(selection, pages, range);
}

/* A segment's runs cover about the same times, so only the one with most leaves is used. */
static int find_leaves(const struct segment *segment, struct page_cache *pages,
                       const struct selection *selection, struct leaf_range *range)
{
    const struct runs *runs;
    int status = segment_runs(segment, NULL, &runs);
    if (status)
        return status;
    const struct run *run = &runs->items[0];
    for (size_t i = 1; i < runs->count; i++)
        if (runs->items[i].leaves > run->leaves)
            run = &runs->items[i];
    *range = (struct leaf_range){run, .spared = SPAN_EMPTY};
    status = run_find_leaves(run, pages, selection->times, &range->first, &range->end);
    range->points = range->end - range->first;
    return status || !run->sensors ? status : weigh_bands(selection, pages, range);
}

int segment_likely_blocks(const struct segment *segment, const struct selection *selection,
                          uint64_t *blocks)
{
    struct page_cache pages;
    struct leaf_range range = {0};
    page_cache_init(&pages, NULL);
    int status = find_leaves(segment, &pages, selection, &range);
    *blocks = range.points;
    return status;
}

/* How many segments cover an instant of the span, on average. At least 1. */
static size_t usual_overlap(const struct view *view, struct span times)
{
    double widths = 0;
    times = span_intersect(times, view_time_bounds(view));
    for (size_t i = 0; i < view->segments.count; i++) {
        struct span part = span_intersect(view->segments.items[i].extent.times, times);
        widths += span_is_empty(part) ? 0 : (double)span_width(part) + 1;
    }
    double overlap = widths / ((double)span_width(times) + 1);
    return overlap < 2 ? 1 : (size_t)overlap;
}

/* What an ordered scan holds of the largest band in the span, if there is one. */
static size_t band_bytes(const struct view *view, const struct selection *selection)
{
    uint64_t rows = 0;
    for (size_t i = 0; i < view->segments.count; i++) {
        const struct segment *segment = &view->segments.items[i];
        if (segment->layout & LAYOUT_BY_SENSOR && segment->extent.rows > rows &&
            span_overlaps(segment->extent.times, selection->times))
            rows = segment->extent.rows;
    }
    size_t bytes = (rows < band_sizes.most_rows ? rows : band_sizes.most_rows) *
                   row_bytes(selection->field_count + 1);
    return bytes < band_sizes.most_bytes ? bytes : band_sizes.most_bytes;
}

size_t scan_likely_bytes(const struct view *view, const struct selection *selection)
{
    enum { FIXED_BYTES = 64 << 10, MERGED_BLOCKS = 2, BLOCKS_OF_MANY_RUNS = 8 };
    size_t block = BLOCK_ROWS * row_bytes(selection->field_count);
    if (block > BLOCK_BYTES)
        block = BLOCK_BYTES;
    size_t leaves = usual_overlap(view, selection->times);
    if (!layout_is_in_order(layout_stamp(view_policy(view))))
        leaves *= BLOCKS_OF_MANY_RUNS;
    size_t held = leaves * (block + (selection->bucket_width ? 0 : band_bytes(view, selection)));
    return FIXED_BYTES + (held < scan_byte_limit ? held : scan_byte_limit) +
           (leaves > 1 ? MERGED_BLOCKS * block : 0);
}

static size_t keep_every(size_t step, int64_t *times, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i += step)
        times[kept++] = times[i];
    return kept;
}

static int pick_starts(const struct leaf_range *ranges, size_t range_count, uint64_t stride,
                       struct page_cache *pages, int64_t *starts, size_t *count)
{
    uint64_t point = 0;
    for (const struct leaf_range *range = ranges; range < ranges + range_count; range++) {
        /* The newest rows are read most often, and must not share a window with the last band. */
        if (point && range->points && range[-1].run->sensors && !range->run->sensors) {
            point = 0;
            --*count;
        }
        for (; point < range->points; point += stride) {
            uint64_t leaf = range->first + point * (range->end - range->first) / range->points;
            struct extent extent;
            int status = run_extent(range->run, pages, (struct forest_node){leaf, 0}, &extent);
            if (status)
                return status;
            starts[(*count)++] = extent.times.first;
        }
        point -= range->points;
    }
    return 0;
}

static size_t drop_within(struct span spared, int64_t *times, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (times[i] <= spared.first || times[i] > spared.last)
            times[kept++] = times[i];
    return kept;
}

int scan_cut_points(struct view *view, const struct selection *selection, size_t most,
                    int64_t **out, size_t *count)
{
    struct span times = selection->times;
    struct leaf_range *ranges = calloc(view->segments.count + 1, sizeof *ranges);
    if (!ranges)
        return -ENOMEM;
    struct page_cache pages;
    page_cache_init(&pages, NULL);
    size_t range_count = 0;
    uint64_t points = 0;
    int status = 0;
    for (size_t i = 0; !status && most && i < view->segments.count; i++) {
        if (!span_overlaps(view->segments.items[i].extent.times, times))
            continue;
        struct leaf_range *range = &ranges[range_count++];
        status = find_leaves(&view->segments.items[i], &pages, selection, range);
        points += range->points;
    }
    uint64_t stride = points > most ? (points + most - 1) / most : 1;
    int64_t *starts = status ? NULL : calloc(points / stride + 1, sizeof *starts);
    *count = 0;
    if (!status)
        status = starts ? pick_starts(ranges, range_count, stride, &pages, starts, count) : -ENOMEM;
    for (size_t i = 0; !status && i < range_count; i++)
        if (!span_is_empty(ranges[i].spared))
            *count = drop_within(ranges[i].spared, starts, *count);
    if (!status)
        qsort(starts, *count, sizeof *starts, compare_int64);
    size_t overlap = *count > 1 ? usual_overlap(view, times) : 1;
    if (!status && overlap > stride)
        *count = keep_every((overlap + stride - 1) / stride, starts, *count);
    free(ranges);
    if (status)
        free(starts);
    else
        *out = starts;
    return status;
}
