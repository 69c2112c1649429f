/* Each wanted rank has a range known to hold its value. The blocks' bounds narrow that range before
 * any is decoded; then each pass reads only the blocks that reach into it, and narrows it more. */
#include "fs/query/agg/quantiles.h"

#include <stdlib.h>

#include "fs/query/agg/rank_pass.h"
#include "fs/query/answer/value.h"
#include "fs/query/run/parallel_scan.h"

#define FEW_VALUES (4 * BLOCK_ROWS)

struct wanted_rank {
    struct key_range range;
    uint64_t rank;
    size_t place; /* among the caller's ranks */
};

static struct key_range bounds_of(const struct summary *summary)
{
    return (struct key_range){order_key_of(summary->min), order_key_of(summary->max)};
}

static struct plan plan_for_field(const struct population *population)
{
    struct plan plan = *population->plan;
    plan.selection.fields = &population->field;
    plan.selection.field_count = 1;
    return plan;
}

/* ---- Narrowing by bounds ---- */

static enum node_choice choose_blocks(void *context, const struct node *node)
{
    (void)context;
    const struct summary *summary = &node->summaries[0];
    if (summary->count == 0)
        return NODE_SKIP;
    return node->is_block || summary->min == summary->max ? NODE_TAKE : NODE_OPEN;
}

static int add_bounds(const struct scan_step *step, struct rank_pass *lows, struct rank_pass *highs)
{
    struct summary summary = {0};
    if (step->node)
        summary = step->node->summaries[0];
    else
        column_summarize(step->rows, step->rows->columns, 0, step->rows->rows, SUMMARY_BOUNDS,
                         &summary);
    if (summary.count == 0)
        return 0;
    struct key_range bounds = bounds_of(&summary);
    int status = rank_pass_add_copies(lows, bounds.low, summary.count);
    return status ? status : rank_pass_add_copies(highs, bounds.high, summary.count);
}

/* A rank's value is no less than if every value were its block's minimum, and no more than if every
 * one were the maximum. */
static int narrow_by_bounds(const struct population *population, struct wanted_rank *targets,
                            size_t count)
{
    struct plan plan = plan_for_field(population);
    struct rank_pass lows = {.range = bounds_of(population->summary)}, highs = lows;
    struct scan_options options = {.unordered = true, .choose = choose_blocks};
    struct source_scan scan = {0};
    struct scan_step step;
    int status = source_scan_open(plan.source, &plan.selection, &options, plan.cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0)
        status = add_bounds(&step, &lows, &highs);
    source_scan_close(&scan);
    for (struct wanted_rank *target = targets; !status && target < targets + count; target++) {
        struct key_range low, high;
        if (!(status = rank_pass_find(&lows, target->rank, &low)) &&
            !(status = rank_pass_find(&highs, target->rank, &high)))
            target->range = (struct key_range){low.low, high.high};
    }
    rank_pass_release(&lows);
    rank_pass_release(&highs);
    return status;
}

/* ---- A pass over the values ---- */

struct key_scan {
    struct key_range range; /* a copy of the pass's, which workers may read */
    struct rank_pass *pass;
};

/* What a worker found in one step. The keys follow. */
struct keys_found {
    uint64_t below, key_bytes;
};

static enum node_choice choose_in_range(void *context, const struct node *node)
{
    const struct key_scan *scan = context;
    struct key_range bounds = bounds_of(&node->summaries[0]);
    if (node->summaries[0].count == 0 || bounds.low > scan->range.high)
        return NODE_SKIP;
    return bounds.high < scan->range.low ? NODE_TAKE : NODE_OPEN;
}

static int find_keys(struct scan_window *window, struct buffer *out)
{
    const struct key_scan *scan = window->context;
    struct scan_options options = {true, choose_in_range, .context = window->context};
    struct scan_step step;
    int status = scan_window_next(window, &options, &step);
    if (status <= 0)
        return status;
    struct keys_found found = {step.node ? step.node->summaries[0].count : 0, 0};
    size_t start = out->size;
    buffer_put(out, &found, sizeof found);
    if (step.rows)
        found.below = order_keys_put(step.rows->columns, 0, step.rows->rows, scan->range.low,
                                     scan->range.high, out);
    found.key_bytes = out->size - start - sizeof found;
    if (!out->failed)
        memcpy(out->data + start, &found, sizeof found);
    return 1;
}

static int take_keys(void *context, struct reader *bytes)
{
    struct key_scan *scan = context;
    struct keys_found found;
    take_struct(bytes, &found, sizeof found);
    scan->pass->below += found.below;
    return rank_pass_add(scan->pass,
                         reader_over(reader_take(bytes, found.key_bytes), found.key_bytes));
}

static int pass_over_rows(const struct population *population, struct rank_pass *pass)
{
    static const struct scan_job job = {sizeof(struct scan_window), find_keys, NULL};
    struct plan plan = plan_for_field(population);
    struct key_scan scan = {pass->range, pass};
    atomic_fetch_or(&plan.cost->indexes, USED_BOUNDS);
    return parallel_scan_run_short(&plan, &job, &scan, take_keys);
}

static int pass_over_spill(const struct population *population, struct rank_pass *pass)
{
    order_key keys[1024];
    uint64_t size = spill_size(population->keys);
    int status = 0;
    for (uint64_t offset = 0; !status && offset < size; offset += sizeof keys) {
        size_t bytes = size - offset < sizeof keys ? (size_t)(size - offset) : sizeof keys;
        if ((status = plan_status(population->plan)) ||
            (status = spill_read(population->keys, offset, keys, bytes)))
            break;
        size_t kept = 0;
        for (size_t i = 0; i < bytes / sizeof *keys; i++) {
            order_key key = keys[kept] = keys[i];
            pass->below += key < pass->range.low;
            kept += key >= pass->range.low && key <= pass->range.high;
        }
        status = rank_pass_add(pass, reader_over(keys, kept * sizeof *keys));
    }
    return status;
}

/* Narrows the first target, and in the same pass those after it whose ranges meet its own. */
static int narrow_by_pass(const struct population *population, struct wanted_rank *targets,
                          size_t count)
{
    struct rank_pass pass = {.range = targets[0].range};
    size_t shared = 1;
    for (; shared < count && targets[shared].range.low <= pass.range.high; shared++)
        if (targets[shared].range.high > pass.range.high)
            pass.range.high = targets[shared].range.high;
    int status = (population->keys ? pass_over_spill : pass_over_rows)(population, &pass);
    for (size_t i = 0; !status && i < shared; i++)
        status = rank_pass_find(&pass, targets[i].rank, &targets[i].range);
    rank_pass_release(&pass);
    return status;
}

static int compare_targets(const void *a, const void *b)
{
    uint64_t left = ((const struct wanted_rank *)a)->rank,
             right = ((const struct wanted_rank *)b)->rank;
    return (left > right) - (left < right);
}

/* Ranks count from 0, are below summary->count, and may come in any order. */
static int population_select(const struct population *population, const uint64_t *ranks,
                             size_t count, number *values)
{
    const struct summary *summary = population->summary;
    struct wanted_rank *targets = calloc(count + 1, sizeof *targets);
    if (!targets)
        return -ENOMEM;
    for (size_t i = 0; i < count; i++)
        targets[i] = (struct wanted_rank){bounds_of(summary), ranks[i], i};
    qsort(targets, count, sizeof *targets, compare_targets);
    int status = 0;
    if (!population->keys && summary->count > FEW_VALUES && plan_is_unfiltered(population->plan))
        status = narrow_by_bounds(population, targets, count);
    for (size_t i = 0; !status && i < count; i++) {
        const struct wanted_rank *target = &targets[i];
        bool is_end = target->rank == 0 || target->rank == summary->count - 1;
        while (!status && !is_end && target->range.low != target->range.high)
            status = narrow_by_pass(population, targets + i, count - i);
        values[target->place] =
            order_key_number(target->rank == 0 ? target->range.low : target->range.high);
    }
    free(targets);
    return status;
}

uint64_t quantile_rank(struct ratio quantile, uint64_t count, number *share)
{
    unsigned __int128 place = (unsigned __int128)quantile.numerator * (count - 1);
    *share = (number)(uint64_t)(place % quantile.denominator) / (number)quantile.denominator;
    return (uint64_t)(place / quantile.denominator);
}

int population_quantiles(const struct population *population, const struct ratio *quantiles,
                         size_t count, number *values)
{
    uint64_t *ranks = calloc(2 * count + 1, sizeof *ranks);
    number *found = calloc(2 * count + 1, sizeof *found);
    int status = ranks && found ? 0 : -ENOMEM;
    for (size_t i = 0; !status && i < count; i++) {
        ranks[2 * i] = quantile_rank(quantiles[i], population->summary->count, &values[i]);
        ranks[2 * i + 1] = ranks[2 * i] + (values[i] > 0);
    }
    if (!status)
        status = population_select(population, ranks, 2 * count, found);
    for (size_t i = 0; !status && i < count; i++)
        values[i] = interpolate(found[2 * i], found[2 * i + 1], values[i]);
    free(ranks);
    free(found);
    return status;
}
