#include "fs/query/run/parallel_scan.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/base/load.h"
#include "store/base/workers.h"

/* A window that has made this much waits for the caller. */
#define OUTPUT_BYTES (2 << 20)
/* Fewer windows run at once where their scans would take more than this together. */
#define SCANS_BYTES ((size_t)64 << 20)
#define MAX_SHORT_WINDOWS 16384
#define SHORT_WINDOW_BLOCKS 8

/* Scans on from `time`, for as long as the rate stays the same. */
static int open_stretch(struct scan_window *window, const struct scan_options *options,
                        int64_t time)
{
    const struct plan *plan = &window->plan;
    struct selection selection = plan->selection;
    struct span steady;
    window->rate = sampler_rate(plan->sampler, time, &steady);
    selection.ranks = sample_ranks(window->rate);
    selection.times = span_intersect(selection.times, steady);
    window->scan_end = selection.times.last;
    source_scan_close(&window->scan);
    return source_scan_open(plan->source, &selection, options, plan->cost, &window->scan);
}

static int scan_sample(struct scan_window *window, const struct scan_options *options,
                       struct scan_step *step)
{
    struct span times = window->plan.selection.times;
    int status =
        source_scan_is_open(&window->scan) ? 0 : open_stretch(window, options, times.first);
    while (!status && !(status = source_scan_next(&window->scan, step)) &&
           window->scan_end < times.last)
        status = open_stretch(window, options, window->scan_end + 1);
    return status;
}

int scan_window_next(struct scan_window *window, const struct scan_options *options,
                     struct scan_step *step)
{
    const struct plan *plan = &window->plan;
    if (plan->sampler)
        return scan_sample(window, options, step);
    int status = 0;
    if (!source_scan_is_open(&window->scan))
        status =
            source_scan_open(plan->source, &plan->selection, options, plan->cost, &window->scan);
    return status ? status : source_scan_next(&window->scan, step);
}

/* Holds one window after another, and keeps its buffer's memory between them. */
struct slot {
    struct task task;
    const struct parallel_scan *scan;
    struct scan_window *window;
    bool is_offered; /* to the workers; else the caller runs it */
    struct buffer out;
    int status;                /* of the last step */
    char failure[FAILURE_MAX]; /* its words, which would otherwise stay with the worker */
};

struct parallel_scan {
    const struct plan *plan;
    const struct window_cuts *windows;
    const struct scan_job *job;
    void *context;
    size_t current, begun; /* windows [current, begun) are in slots */
    bool has_given, starts_lazily;
    bool cuts_arrivals; /* the windows tile arrival numbers, and not times */
    atomic_bool closing;
    size_t scan_bytes; /* of one window */
    size_t slot_count;
    struct slot slots[];
};

static void end_window(const struct scan_job *job, struct scan_window *window)
{
    source_scan_close(&window->scan);
    if (job->release)
        job->release(window);
    memset(window, 0, job->window_size);
}

static void run_slot(struct task *task)
{
    struct slot *slot = (struct slot *)task;
    const struct parallel_scan *scan = slot->scan;
    bool yields_to_writers = sampler_follows_load(scan->plan->sampler);
    int64_t began = yields_to_writers ? load_yield_begin() : 0;
    buffer_clear(&slot->out);
    do {
        slot->status = plan_status(scan->plan);
        if (!slot->status)
            slot->status = scan->job->step(slot->window, &slot->out);
        if (slot->out.failed && slot->status >= 0)
            slot->status = -ENOMEM;
    } while (slot->status > 0 && slot->out.size < OUTPUT_BYTES && !atomic_load(&scan->closing));
    if (slot->status < 0)
        snprintf(slot->failure, sizeof slot->failure, "%s", failure_text(slot->status));
    if (slot->status <= 0)
        end_window(scan->job, slot->window);
    if (yields_to_writers)
        load_yield_end(began, &scan->plan->cost->cancelled);
}

/* Under a condition, a window may skip a block by a hole that another has just learned from it, and
 * so it is with the silences of a join. The rows are the same whichever is first, but the counts
 * that explain/ shows are not. */
static bool must_take_turns(const struct plan *plan)
{
    bool learns = plan->selection.condition_count > 0 || computed_join(plan->source.computed, 0);
    return learns && query_has(plan->query, MODIFIER_EXPLAIN);
}

/* How many windows may be under way at once. */
static size_t count_slots(const struct plan *plan, size_t windows, size_t scan_bytes)
{
    if (windows <= 1 || must_take_turns(plan))
        return 1;
    size_t ahead = 2 * worker_count() + 4;
    if (ahead * scan_bytes > SCANS_BYTES)
        ahead = 2 * scan_bytes > SCANS_BYTES ? 2 : SCANS_BYTES / scan_bytes;
    return windows < ahead ? windows : ahead;
}

int parallel_scan_open(const struct plan *plan, const struct window_cuts *windows, size_t first,
                       enum running_ahead ahead, const struct scan_job *job, void *context,
                       struct parallel_scan **out)
{
    size_t scan_bytes = source_scan_bytes(plan->source, &plan->selection);
    size_t slot_count =
        ahead == AHEAD_NEVER ? 1 : count_slots(plan, windows->count - first, scan_bytes);
    struct parallel_scan *scan = calloc(1, sizeof *scan + slot_count * sizeof(struct slot));
    if (!scan)
        return -ENOMEM;
    *scan = (struct parallel_scan){.plan = plan,
                                   .windows = windows,
                                   .job = job,
                                   .context = context,
                                   .current = first,
                                   .begun = first,
                                   .starts_lazily = ahead == AHEAD_FROM_SECOND_OUTPUT,
                                   .scan_bytes = scan_bytes};
    do {
        struct slot *slot = &scan->slots[scan->slot_count];
        slot->task.run = run_slot;
        slot->scan = scan;
        slot->window = calloc(1, job->window_size);
        if (!slot->window) {
            parallel_scan_close(scan);
            return -ENOMEM;
        }
    } while (++scan->slot_count < slot_count);
    *out = scan;
    return 0;
}

static struct slot *slot_of(struct parallel_scan *scan, size_t window)
{
    return &scan->slots[window % scan->slot_count];
}

static void begin_windows(struct parallel_scan *scan)
{
    size_t end = scan->current + (scan->starts_lazily ? 1 : scan->slot_count);
    bool is_alone = scan->starts_lazily || scan->slot_count == 1;
    for (; scan->begun < end && scan->begun < scan->windows->count; scan->begun++) {
        struct slot *slot = slot_of(scan, scan->begun);
        slot->window->plan = *scan->plan;
        struct selection *selection = &slot->window->plan.selection;
        *(scan->cuts_arrivals ? &selection->arrivals : &selection->times) =
            window_cuts_span(scan->windows, scan->begun, scan->begun + 1);
        slot->window->context = scan->context;
        slot->is_offered = !is_alone;
        if (slot->is_offered)
            task_start(&slot->task);
    }
    scan->starts_lazily = false;
}

int parallel_scan_next(struct parallel_scan *scan, struct window_output *output)
{
    if (scan->has_given && slot_of(scan, scan->current)->status == 0)
        scan->current++;
    scan->has_given = false;
    if (scan->current == scan->windows->count)
        return 0;
    begin_windows(scan);
    struct slot *slot = slot_of(scan, scan->current);
    if (slot->is_offered)
        task_finish(&slot->task);
    else
        run_slot(&slot->task);
    slot->is_offered = false;
    if (slot->status < 0)
        return failure_record(-slot->status, "%s", slot->failure);
    scan->has_given = true;
    *output = (struct window_output){reader_over(slot->out.data, slot->out.size), scan->current,
                                     slot->status == 0};
    return 1;
}

size_t parallel_scan_bytes(const struct parallel_scan *scan)
{
    if (!scan)
        return 0;
    size_t bytes = sizeof *scan;
    for (const struct slot *slot = scan->slots; slot < scan->slots + scan->slot_count; slot++) {
        bytes += sizeof *slot + scan->job->window_size;
        if (slot->is_offered)
            bytes += OUTPUT_BYTES + scan->scan_bytes;
        else
            bytes += slot->out.capacity + (slot->status > 0 ? scan->scan_bytes : 0);
    }
    return bytes;
}

void parallel_scan_close(struct parallel_scan *scan)
{
    if (!scan)
        return;
    atomic_store(&scan->closing, true);
    for (struct slot *slot = scan->slots; slot < scan->slots + scan->slot_count; slot++) {
        if (slot->is_offered)
            task_abandon(&slot->task);
        end_window(scan->job, slot->window);
        free(slot->window);
        buffer_release(&slot->out);
    }
    free(scan);
}

static int run_windows(const struct plan *plan, const struct window_cuts *windows,
                       bool cuts_arrivals, const struct scan_job *job, void *context,
                       int (*take)(void *context, struct reader *bytes))
{
    struct parallel_scan *scan = NULL;
    struct window_output output = {0};
    int status = parallel_scan_open(plan, windows, 0, AHEAD_AT_ONCE, job, context, &scan);
    if (!status)
        scan->cuts_arrivals = cuts_arrivals;
    while (!status && (status = parallel_scan_next(scan, &output)) > 0)
        for (status = 0; !status && output.bytes.left > 0;)
            status = take(context, &output.bytes);
    parallel_scan_close(scan);
    return status;
}

/* A caller that adds rows up in any order says so by `bucket_width`. */
static int cut_and_run(const struct plan *plan, size_t most, size_t least_blocks,
                       const struct scan_job *job, void *context,
                       int (*take)(void *context, struct reader *bytes))
{
    const struct selection *selection = &plan->selection;
    struct window_cuts windows = {.last = selection->arrivals.last};
    int status = selection->bucket_width ? source_cut_arrivals(plan->source, selection, most,
                                                               &windows.starts, &windows.count)
                                         : 0;
    bool cuts_arrivals = windows.count > 0;
    if (!status && !cuts_arrivals)
        status = cut_into_windows(plan, most, least_blocks, &windows);
    if (!status)
        status = run_windows(plan, &windows, cuts_arrivals, job, context, take);
    free(windows.starts);
    return status;
}

int parallel_scan_run(const struct plan *plan, const struct window_cuts *windows,
                      const struct scan_job *job, void *context,
                      int (*take)(void *context, struct reader *bytes))
{
    return windows ? run_windows(plan, windows, false, job, context, take)
                   : cut_and_run(plan, usual_window_count(plan), MIN_BLOCKS_PER_WINDOW, job,
                                 context, take);
}

int parallel_scan_run_short(const struct plan *plan, const struct scan_job *job, void *context,
                            int (*take)(void *context, struct reader *bytes))
{
    return cut_and_run(plan, MAX_SHORT_WINDOWS, SHORT_WINDOW_BLOCKS, job, context, take);
}
