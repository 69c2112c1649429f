#include "fs/query/rows/group_cuts.h"

#include <stdlib.h>

#include "fs/query/run/parallel_scan.h"

struct cutter {
    struct group_cuts *cuts;
    size_t usual, start_capacity, place_capacity;
    uint64_t due; /* a window starts at the first new time after so many rows */
    int64_t last_time;
};

static int start_window(struct cutter *cutter, int64_t time, uint64_t place)
{
    struct group_cuts *cuts = cutter->cuts;
    struct window_cuts *windows = &cuts->windows;
    if (array_reserve(&windows->starts, &cutter->start_capacity, windows->count + 1,
                      sizeof *windows->starts) ||
        array_reserve(&cuts->places, &cutter->place_capacity, windows->count + 1,
                      sizeof *cuts->places))
        return -ENOMEM;
    windows->starts[windows->count] = time;
    cuts->places[windows->count++] = place;
    cutter->due = place + cutter->usual;
    return 0;
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    const struct cutter *cutter = context;
    return cutter->cuts->rows + node->extent.rows <= cutter->due ? NODE_TAKE : NODE_OPEN;
}

static int cut_block(struct cutter *cutter, const struct block *block)
{
    uint64_t before = cutter->cuts->rows;
    int status = 0;
    for (size_t row = 0; !status; row++) {
        if (before + row < cutter->due)
            row = cutter->due - before;
        if (row >= block->rows)
            break;
        if (block->times[row] > (row ? block->times[row - 1] : cutter->last_time))
            status = start_window(cutter, block->times[row], before + row);
    }
    return status;
}

static int take_step(struct cutter *cutter, const struct scan_step *step)
{
    struct group_cuts *cuts = cutter->cuts;
    struct extent extent = step->node ? step->node->extent : EXTENT_EMPTY;
    int status = step->node ? 0 : cut_block(cutter, step->rows);
    if (!step->node)
        block_extent(step->rows, 0, step->rows->rows, &extent);
    cuts->rows += extent.rows;
    cutter->last_time = extent.times.last;
    if (extent.time_digits > cuts->time_digits)
        cuts->time_digits = extent.time_digits;
    return status;
}

int cut_into_groups(const struct plan *plan, size_t usual, uint64_t most_rows,
                    struct group_cuts *cuts)
{
    *cuts = (struct group_cuts){.windows.last = plan->selection.times.last};
    struct cutter cutter = {.cuts = cuts, .usual = usual};
    struct scan_options options = {
        .choose = choose_node, .context = &cutter, .needs = NEEDS_BOUNDS};
    struct scan_window all = {.plan = *plan};
    struct scan_step step;
    all.plan.selection.field_count = 0;
    int status = start_window(&cutter, plan->selection.times.first, 0);
    while (!status && cuts->rows <= most_rows && !(status = plan_status(plan)) &&
           (status = scan_window_next(&all, &options, &step)) > 0)
        status = take_step(&cutter, &step);
    source_scan_close(&all.scan);
    return status;
}

void group_cuts_release(struct group_cuts *cuts)
{
    free(cuts->windows.starts);
    free(cuts->places);
}

uint64_t group_cuts_place(const struct group_cuts *cuts, int64_t start)
{
    size_t low = 0;
    for (size_t high = cuts->windows.count; high - low > 1;) {
        size_t middle = low + (high - low) / 2;
        *(cuts->windows.starts[middle] <= start ? &low : &high) = middle;
    }
    return cuts->places[low];
}
