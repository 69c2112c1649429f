#include "fs/query/run/window_cuts.h"

#include <stdlib.h>

#include "store/base/workers.h"

/* A round is one window for each worker of the largest machine. More rounds even out the workers'
 * shares, but each costs a selective query more descents, so only long spans get them. */
#define BLOCKS_PER_ROUND 4096
#define MAX_ROUNDS 4

size_t usual_window_count(const struct plan *plan)
{
    size_t rounds = 1 + (size_t)plan_likely_blocks(plan) / BLOCKS_PER_ROUND;
    return MAX_WORKERS * (rounds < MAX_ROUNDS ? rounds : MAX_ROUNDS);
}

/* One block of a thin sample spans many blocks of rows, and both windows at a cut must read it. So
 * windows grow as the sample thins. */
static size_t blocks_for_ranks(struct span ranks, size_t least_blocks)
{
    int64_t thinning = RANK_COUNT / (ranks.last + 1);
    return thinning < 3 ? least_blocks : 4 * least_blocks * (size_t)thinning;
}

int cut_into_windows(const struct plan *plan, size_t most, size_t least_blocks,
                     struct window_cuts *out)
{
    struct span times = plan->selection.times;
    int64_t *cuts = NULL;
    size_t count = 0;
    int status = 0;
    *out = (struct window_cuts){.last = times.last};
    least_blocks = blocks_for_ranks(plan->selection.ranks, least_blocks);
    if (most > 1 && !span_is_empty(times) && source_block_count(plan->source) >= 2 * least_blocks)
        status =
            source_cut_points(plan->source, &plan->selection, most * least_blocks, &cuts, &count);
    if (status)
        return status;
    out->starts = malloc((count / least_blocks + 1) * sizeof *out->starts);
    if (out->starts) {
        out->starts[out->count++] = times.first;
        for (size_t i = least_blocks; cuts && i + least_blocks <= count; i += least_blocks)
            if (cuts[i] > out->starts[out->count - 1] && cuts[i] <= times.last)
                out->starts[out->count++] = cuts[i];
    }
    free(cuts);
    return out->starts ? 0 : -ENOMEM;
}

struct span window_cuts_span(const struct window_cuts *windows, size_t first, size_t end)
{
    return (struct span){windows->starts[first],
                         end < windows->count ? windows->starts[end] - 1 : windows->last};
}
