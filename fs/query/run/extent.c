#include "fs/query/run/extent.h"

#include "fs/query/run/parallel_scan.h"

static int measure_window(struct scan_window *window, struct buffer *out)
{
    const struct plan *plan = &window->plan;
    struct extent extent;
    int status = source_summarize(plan->source, &plan->selection, 0, plan->cost, &extent, NULL);
    buffer_put(out, &extent, sizeof extent);
    return status;
}

static int merge_extent(void *context, struct reader *bytes)
{
    struct extent extent;
    take_struct(bytes, &extent, sizeof extent);
    extent_merge(context, &extent);
    return 0;
}

int plan_extent(const struct plan *plan, struct extent *extent)
{
    static const struct scan_job job = {sizeof(struct scan_window), measure_window, NULL};
    struct plan bare = *plan;
    bare.selection.field_count = 0;
    if (plan_is_unfiltered(&bare))
        return source_summarize(bare.source, &bare.selection, 0, bare.cost, extent, NULL);
    *extent = EXTENT_EMPTY;
    return parallel_scan_run(&bare, NULL, &job, extent, merge_extent);
}
