#include "fs/query/windows.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/query/sampler.h"
#include "fs/query/workers.h"
#include "store/base/failure.h"
#include "store/base/load.h"

/* A window that has made this much waits for the caller. */
#define PIECE_BYTES (2 << 20)
#define MAX_SHORT_WINDOWS 16384
#define SHORT_WINDOW_BLOCKS 8

/* The blocks of a sample span many of the rows' own, and both windows at a cut read its block. */
static size_t blocks_for_ranks(struct span ranks, size_t least_blocks)
{
    int64_t thinning = RANK_COUNT / (ranks.last + 1);
    return thinning < 3 ? least_blocks : 4 * least_blocks * (size_t)thinning;
}

int windows_cut(const struct plan *plan, size_t most, size_t least_blocks, struct windows *out)
{
    struct span times = plan->selection.times;
    int64_t *cuts = NULL;
    size_t count = 0;
    int status = 0;
    *out = (struct windows){.last = times.last};
    least_blocks = blocks_for_ranks(plan->selection.ranks, least_blocks);
    if (most > 1 && !span_is_empty(times) && view_block_count(plan->view) >= 2 * least_blocks)
        status = scan_cut_points(plan->view, times, most * least_blocks, &cuts, &count);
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

struct span windows_span(const struct windows *windows, size_t first, size_t end)
{
    return (struct span){windows->starts[first],
                         end < windows->count ? windows->starts[end] - 1 : windows->last};
}

/* Scans on from `time`, for as long as the rate stays the same. */
static int open_stretch(struct window *window, const struct scan_options *options, int64_t time)
{
    const struct plan *plan = &window->plan;
    struct selection selection = plan->selection;
    struct span steady;
    window->rate = sampler_rate(plan->sampler, time, &steady);
    selection.ranks = sample_ranks(window->rate);
    selection.times = span_intersect(selection.times, steady);
    window->scan_end = selection.times.last;
    scan_close(window->scan);
    window->scan = NULL;
    return scan_open(plan->view, &selection, options, plan->cost, &window->scan);
}

static int scan_sample(struct window *window, const struct scan_options *options,
                       struct scan_step *step)
{
    struct span times = window->plan.selection.times;
    int status = window->scan ? 0 : open_stretch(window, options, times.first);
    while (!status && !(status = scan_next(window->scan, step)) && window->scan_end < times.last)
        status = open_stretch(window, options, window->scan_end + 1);
    return status;
}

int window_scan(struct window *window, const struct scan_options *options, struct scan_step *step)
{
    const struct plan *plan = &window->plan;
    if (plan->sampler)
        return scan_sample(window, options, step);
    int status = 0;
    if (!window->scan)
        status = scan_open(plan->view, &plan->selection, options, plan->cost, &window->scan);
    return status ? status : scan_next(window->scan, step);
}

/* Holds one window after another, and keeps its buffer's memory between them. */
struct slot {
    struct task task;
    const struct pipeline *pipeline;
    struct window *window;
    bool is_offered; /* to the workers */
    struct buffer out;
    int status;                /* of the last step */
    char failure[FAILURE_MAX]; /* its words, which would otherwise stay with the worker */
};

struct pipeline {
    const struct plan *plan;
    const struct windows *windows;
    const struct window_job *job;
    void *context;
    size_t current, begun; /* windows [current, begun) are in slots */
    bool has_given, waits;
    atomic_bool closing;
    size_t slot_count;
    struct slot slots[];
};

static void end_window(const struct window_job *job, struct window *window)
{
    scan_close(window->scan);
    weighted_rows_release(&window->weighted);
    if (job->release)
        job->release(window);
    memset(window, 0, job->window_size);
}

static void run_slot(struct task *task)
{
    struct slot *slot = (struct slot *)task;
    const struct pipeline *pipeline = slot->pipeline;
    bool yields = sampler_follows_load(pipeline->plan->sampler);
    int64_t began = yields ? load_yield_begin() : 0;
    buffer_clear(&slot->out);
    do {
        slot->status = plan_status(pipeline->plan);
        if (!slot->status)
            slot->status = pipeline->job->step(slot->window, &slot->out);
        if (slot->out.failed && slot->status >= 0)
            slot->status = -ENOMEM;
    } while (slot->status > 0 && slot->out.size < PIECE_BYTES && !atomic_load(&pipeline->closing));
    if (slot->status < 0)
        snprintf(slot->failure, sizeof slot->failure, "%s", failure_text(slot->status));
    if (slot->status <= 0)
        end_window(pipeline->job, slot->window);
    if (yields)
        load_yield_end(began, &pipeline->plan->cost->cancelled);
}

int pipeline_open(const struct plan *plan, const struct windows *windows, size_t first, bool waits,
                  const struct window_job *job, void *context, struct pipeline **out)
{
    size_t left = windows->count - first, ahead = 2 * worker_count() + 4;
    size_t slot_count = left <= 1 ? 1 : left < ahead ? left : ahead;
    struct pipeline *pipeline = calloc(1, sizeof *pipeline + slot_count * sizeof(struct slot));
    if (!pipeline)
        return -ENOMEM;
    *pipeline = (struct pipeline){.plan = plan,
                                  .windows = windows,
                                  .job = job,
                                  .context = context,
                                  .current = first,
                                  .begun = first,
                                  .waits = waits};
    for (; pipeline->slot_count < slot_count; pipeline->slot_count++) {
        struct slot *slot = &pipeline->slots[pipeline->slot_count];
        slot->task.run = run_slot;
        slot->pipeline = pipeline;
        slot->window = calloc(1, job->window_size);
        if (!slot->window) {
            pipeline_close(pipeline);
            return -ENOMEM;
        }
    }
    *out = pipeline;
    return 0;
}

static struct slot *slot_of(struct pipeline *pipeline, size_t window)
{
    return &pipeline->slots[window % pipeline->slot_count];
}

static void begin_windows(struct pipeline *pipeline)
{
    size_t end = pipeline->current + (pipeline->waits ? 1 : pipeline->slot_count);
    bool is_alone = pipeline->waits || pipeline->slot_count == 1;
    for (; pipeline->begun < end && pipeline->begun < pipeline->windows->count; pipeline->begun++) {
        struct slot *slot = slot_of(pipeline, pipeline->begun);
        slot->window->plan = *pipeline->plan;
        slot->window->plan.selection.times =
            windows_span(pipeline->windows, pipeline->begun, pipeline->begun + 1);
        slot->window->context = pipeline->context;
        slot->is_offered = !is_alone;
        if (slot->is_offered)
            task_start(&slot->task);
    }
    pipeline->waits = false;
}

int pipeline_next(struct pipeline *pipeline, struct piece *piece)
{
    if (pipeline->has_given && slot_of(pipeline, pipeline->current)->status == 0)
        pipeline->current++;
    pipeline->has_given = false;
    if (pipeline->current == pipeline->windows->count)
        return 0;
    begin_windows(pipeline);
    struct slot *slot = slot_of(pipeline, pipeline->current);
    if (slot->is_offered)
        task_finish(&slot->task);
    else
        run_slot(&slot->task);
    slot->is_offered = false;
    if (slot->status < 0)
        return failure_record(-slot->status, "%s", slot->failure);
    pipeline->has_given = true;
    *piece = (struct piece){reader_over(slot->out.data, slot->out.size), pipeline->current,
                            slot->status == 0};
    return 1;
}

void pipeline_close(struct pipeline *pipeline)
{
    if (!pipeline)
        return;
    atomic_store(&pipeline->closing, true);
    for (struct slot *slot = pipeline->slots; slot < pipeline->slots + pipeline->slot_count;
         slot++) {
        if (slot->is_offered)
            task_abandon(&slot->task);
        end_window(pipeline->job, slot->window);
        free(slot->window);
        buffer_release(&slot->out);
    }
    free(pipeline);
}

int windows_run(const struct plan *plan, const struct windows *windows,
                const struct window_job *job, void *context,
                int (*take)(void *context, struct reader *bytes))
{
    struct windows usual = {0};
    struct pipeline *pipeline = NULL;
    struct piece piece = {0};
    int status = windows ? 0 : windows_cut(plan, WINDOWS_PER_SCAN, MIN_BLOCKS_PER_WINDOW, &usual);
    if (!status)
        status = pipeline_open(plan, windows ? windows : &usual, 0, false, job, context, &pipeline);
    while (!status && (status = pipeline_next(pipeline, &piece)) > 0)
        for (status = 0; !status && piece.bytes.left > 0;)
            status = take(context, &piece.bytes);
    pipeline_close(pipeline);
    free(usual.starts);
    return status;
}

int windows_run_short(const struct plan *plan, const struct window_job *job, void *context,
                      int (*take)(void *context, struct reader *bytes))
{
    struct windows windows;
    int status = windows_cut(plan, MAX_SHORT_WINDOWS, SHORT_WINDOW_BLOCKS, &windows);
    if (!status)
        status = windows_run(plan, &windows, job, context, take);
    free(windows.starts);
    return status;
}
