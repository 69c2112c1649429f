/* Where to split a span into pieces that can be scanned separately, and what each such scan
 * takes. */
#include <stdlib.h>

#include "index/basics.h"
#include "store/read/view_state.h"
#include "store/segment/layout.h"

struct leaf_range {
    const struct run *run;
    uint64_t first, end;
};

/* A segment's runs cover about the same times, so only the one with most leaves is used. */
static int find_leaves(const struct segment *segment, struct page_cache *pages, struct span times,
                       struct leaf_range *range)
{
    const struct runs *runs;
    int status = segment_runs(segment, NULL, &runs);
    if (status)
        return status;
    const struct run *run = &runs->items[0];
    for (size_t i = 1; i < runs->count; i++)
        if (runs->items[i].leaves > run->leaves)
            run = &runs->items[i];
    range->run = run;
    return run_find_leaves(run, pages, times, &range->first, &range->end);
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

size_t scan_likely_bytes(const struct view *view, const struct selection *selection)
{
    enum { FIXED_BYTES = 64 << 10, MERGED_BLOCKS = 2, BLOCKS_OF_MANY_RUNS = 8 };
    size_t block = BLOCK_ROWS * row_bytes(selection->field_count);
    if (block > BLOCK_BYTES)
        block = BLOCK_BYTES;
    size_t blocks = usual_overlap(view, selection->times);
    if (!layout_has_one_run(layout_stamp(view_policy(view))))
        blocks *= BLOCKS_OF_MANY_RUNS;
    return FIXED_BYTES + (blocks * block < scan_byte_limit ? blocks * block : scan_byte_limit) +
           (blocks > 1 ? MERGED_BLOCKS * block : 0);
}

static size_t keep_every(size_t step, int64_t *times, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i += step)
        times[kept++] = times[i];
    return kept;
}

static size_t sort_distinct(int64_t *times, size_t count)
{
    qsort(times, count, sizeof *times, compare_int64);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!kept || times[kept - 1] != times[i])
            times[kept++] = times[i];
    return kept;
}

static int pick_starts(const struct leaf_range *ranges, size_t range_count, uint64_t stride,
                       struct page_cache *pages, int64_t *starts, size_t *count)
{
    uint64_t skip = 0;
    for (const struct leaf_range *range = ranges; range < ranges + range_count; range++) {
        uint64_t leaf = range->first + skip;
        for (; leaf < range->end; leaf += stride) {
            struct extent extent;
            int status = run_extent(range->run, pages, (struct forest_node){leaf, 0}, &extent);
            if (status)
                return status;
            starts[(*count)++] = extent.times.first;
        }
        skip = leaf - range->end;
    }
    *count = sort_distinct(starts, *count);
    return 0;
}

int scan_cut_points(struct view *view, struct span times, size_t most, int64_t **out, size_t *count)
{
    struct leaf_range *ranges = calloc(view->segments.count + 1, sizeof *ranges);
    if (!ranges)
        return -ENOMEM;
    struct page_cache pages;
    page_cache_init(&pages, NULL);
    size_t range_count = 0;
    uint64_t leaves = 0;
    int status = 0;
    for (size_t i = 0; !status && most && i < view->segments.count; i++) {
        if (!span_overlaps(view->segments.items[i].extent.times, times))
            continue;
        struct leaf_range *range = &ranges[range_count++];
        status = find_leaves(&view->segments.items[i], &pages, times, range);
        leaves += range->end - range->first;
    }
    uint64_t stride = leaves > most ? (leaves + most - 1) / most : 1;
    int64_t *starts = status ? NULL : calloc(leaves / stride + 1, sizeof *starts);
    *count = 0;
    if (!status)
        status = starts ? pick_starts(ranges, range_count, stride, &pages, starts, count) : -ENOMEM;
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
