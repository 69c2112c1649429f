/* Each wanted rank has a range known to hold its value. The blocks' bounds narrow that range before
 * any is decoded; then each pass reads only the blocks that reach into it, and narrows it more. */
#include "fs/query/ranks.h"

#include <stdlib.h>

#include "fs/query/sieve.h"
#include "fs/query/value.h"
#include "fs/query/windows.h"

#define FEW_VALUES (4 * BLOCK_ROWS)

struct target {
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

static int add_bounds(const struct scan_step *step, struct sieve *lows, struct sieve *highs)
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
    int status = sieve_add_copies(lows, bounds.low, summary.count);
    return status ? status : sieve_add_copies(highs, bounds.high, summary.count);
}

/* A rank's value is no less than if every value were its block's minimum, and no more than if every
 * one were the maximum. */
static int narrow_by_bounds(const struct population *population, struct target *targets,
                            size_t count)
{
    struct plan plan = plan_for_field(population);
    struct sieve lows = {.range = bounds_of(population->summary)}, highs = lows;
    struct scan_options options = {.unordered = true, .choose = choose_blocks};
    struct scan *scan = NULL;
    struct scan_step step;
    int status = scan_open(plan.view, &plan.selection, &options, plan.cost, &scan);
    while (!status && (status = scan_next(scan, &step)) > 0)
        status = add_bounds(&step, &lows, &highs);
    scan_close(scan);
    for (struct target *target = targets; !status && target < targets + count; target++) {
        struct key_range low, high;
        if (!(status = sieve_find(&lows, target->rank, &low)) &&
            !(status = sieve_find(&highs, target->rank, &high)))
            target->range = (struct key_range){low.low, high.high};
    }
    sieve_release(&lows);
    sieve_release(&highs);
    return status;
}

/* ---- A pass over the values ---- */

struct pass {
    struct key_range range; /* the sieve's, for the workers to read */
    struct sieve *sieve;
};

/* What a worker found in one step. The keys follow. */
struct find {
    uint64_t below, key_bytes;
};

static enum node_choice choose_in_range(void *context, const struct node *node)
{
    const struct pass *pass = context;
    struct key_range bounds = bounds_of(&node->summaries[0]);
    if (node->summaries[0].count == 0 || bounds.low > pass->range.high)
        return NODE_SKIP;
    return bounds.high < pass->range.low ? NODE_TAKE : NODE_OPEN;
}

static int find_keys(struct window *window, struct buffer *out)
{
    const struct pass *pass = window->context;
    struct scan_options options = {true, choose_in_range, window->context};
    struct scan_step step;
    int status = window_scan(window, &options, &step);
    if (status <= 0)
        return status;
    struct find find = {step.node ? step.node->summaries[0].count : 0, 0};
    size_t start = out->size;
    buffer_put(out, &find, sizeof find);
    if (step.rows)
        find.below = order_keys_put(step.rows->columns, 0, step.rows->rows, pass->range.low,
                                    pass->range.high, out);
    find.key_bytes = out->size - start - sizeof find;
    if (!out->failed)
        memcpy(out->data + start, &find, sizeof find);
    return 1;
}

static int take_keys(void *context, struct reader *bytes)
{
    struct pass *pass = context;
    struct find find;
    take_struct(bytes, &find, sizeof find);
    pass->sieve->below += find.below;
    return sieve_add(pass->sieve, reader_over(reader_take(bytes, find.key_bytes), find.key_bytes));
}

static int sift_rows(const struct population *population, struct sieve *sieve)
{
    static const struct window_job job = {sizeof(struct window), find_keys, NULL};
    struct plan plan = plan_for_field(population);
    struct pass pass = {sieve->range, sieve};
    atomic_fetch_or(&plan.cost->indexes, USED_BOUNDS);
    return windows_run_short(&plan, &job, &pass, take_keys);
}

static int sift_spool(const struct population *population, struct sieve *sieve)
{
    order_key keys[1024];
    uint64_t size = spool_size(population->keys);
    int status = 0;
    for (uint64_t offset = 0; !status && offset < size; offset += sizeof keys) {
        size_t bytes = size - offset < sizeof keys ? (size_t)(size - offset) : sizeof keys;
        if ((status = plan_status(population->plan)) ||
            (status = spool_read(population->keys, offset, keys, bytes)))
            break;
        size_t kept = 0;
        for (size_t i = 0; i < bytes / sizeof *keys; i++) {
            order_key key = keys[kept] = keys[i];
            sieve->below += key < sieve->range.low;
            kept += key >= sieve->range.low && key <= sieve->range.high;
        }
        status = sieve_add(sieve, reader_over(keys, kept * sizeof *keys));
    }
    return status;
}

/* Narrows the first target, and in the same pass those after it whose ranges meet its own. */
static int narrow_by_pass(const struct population *population, struct target *targets, size_t count)
{
    struct sieve sieve = {.range = targets[0].range};
    size_t shared = 1;
    for (; shared < count && targets[shared].range.low <= sieve.range.high; shared++)
        if (targets[shared].range.high > sieve.range.high)
            sieve.range.high = targets[shared].range.high;
    int status = (population->keys ? sift_spool : sift_rows)(population, &sieve);
    for (size_t i = 0; !status && i < shared; i++)
        status = sieve_find(&sieve, targets[i].rank, &targets[i].range);
    sieve_release(&sieve);
    return status;
}

static int compare_targets(const void *a, const void *b)
{
    uint64_t left = ((const struct target *)a)->rank, right = ((const struct target *)b)->rank;
    return (left > right) - (left < right);
}

/* Ranks count from 0, are below summary->count, and may come in any order. */
static int population_select(const struct population *population, const uint64_t *ranks,
                             size_t count, number *values)
{
    const struct summary *summary = population->summary;
    struct target *targets = calloc(count + 1, sizeof *targets);
    if (!targets)
        return -ENOMEM;
    for (size_t i = 0; i < count; i++)
        targets[i] = (struct target){bounds_of(summary), ranks[i], i};
    qsort(targets, count, sizeof *targets, compare_targets);
    int status = 0;
    if (!population->keys && summary->count > FEW_VALUES && plan_is_unfiltered(population->plan))
        status = narrow_by_bounds(population, targets, count);
    for (size_t i = 0; !status && i < count; i++) {
        const struct target *target = &targets[i];
        bool is_end = target->rank == 0 || target->rank == summary->count - 1;
        while (!status && !is_end && target->range.low != target->range.high)
            status = narrow_by_pass(population, targets + i, count - i);
        values[target->place] =
            order_key_number(target->rank == 0 ? target->range.low : target->range.high);
    }
    free(targets);
    return status;
}

/* The rank at or just before the quantile. *share is how far it lies toward the next. */
static uint64_t quantile_rank(struct ratio quantile, uint64_t count, number *share)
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
