/* How a query uses more than one core: its span is cut into windows of time, workers turn each
 * window into bytes, and the caller takes those in order. Only a few windows are under way at once,
 * and one that has made many bytes waits for the caller, so memory stays bounded.
 *
 * The cuts and the order of taking are fixed. So over the same stored blocks, an answer has the
 * same digits, and explain/ the same counts, on any number of cores. A job keeps that true by
 * letting nothing that one window finds change what another adds to the answer. */
#pragma once

#include "fs/query/run/window_cuts.h"
#include "store/base/spill.h"

/* A window under way. A job that keeps state embeds this first in a struct, which starts zeroed. */
struct scan_window {
    struct plan plan; /* the whole plan, narrowed to the window's times */
    void *context;    /* the job's, shared by all its windows */
    struct source_scan scan;
    /* Under a sampler: the rate of the last step, and the last time that the scan covers. */
    double rate;
    int64_t scan_end;
};

/* Steps the window's scan, opening it if need be. Returns as source_scan_next does. */
int scan_window_next(struct scan_window *window, const struct scan_options *options,
                     struct scan_step *step);

struct scan_job {
    size_t window_size;
    /* Appends a little more. Returns 1 to be called again, 0 at the end, or a negative errno. */
    int (*step)(struct scan_window *window, struct buffer *out);
    /* If set, frees the job's own state. */
    void (*release)(struct scan_window *window);
};

/* What some whole steps of one window appended. */
struct window_output {
    struct reader bytes;
    size_t window;
    bool ends_window;
};

struct parallel_scan;

/* When workers begin on the windows after the one that the caller wants. */
enum running_ahead { AHEAD_AT_ONCE, AHEAD_FROM_SECOND_OUTPUT, AHEAD_NEVER };

/* Starts at window `first`. Borrows all its arguments. */
int parallel_scan_open(const struct plan *plan, const struct window_cuts *windows, size_t first,
                       enum running_ahead ahead, const struct scan_job *job, void *context,
                       struct parallel_scan **out);
/* Returns 1 with an output that is valid until the next call, 0 at the end, or a negative errno,
 * after which only closing is allowed. */
int parallel_scan_next(struct parallel_scan *scan, struct window_output *output);
/* About how much memory it will hold once its workers have paused. Accepts NULL. */
size_t parallel_scan_bytes(const struct parallel_scan *scan);
/* Accepts NULL. */
void parallel_scan_close(struct parallel_scan *scan);

/* Runs a job over all windows, and calls `take` on this thread until it has used up each output.
 * NULL windows stand for the usual cut. */
int parallel_scan_run(const struct plan *plan, const struct window_cuts *windows,
                      const struct scan_job *job, void *context,
                      int (*take)(void *context, struct reader *bytes));

/* The same, over many short windows, for a job that appends about as much as it reads. A long one
 * would soon wait for the caller, and leave its core idle. */
int parallel_scan_run_short(const struct plan *plan, const struct scan_job *job, void *context,
                            int (*take)(void *context, struct reader *bytes));
