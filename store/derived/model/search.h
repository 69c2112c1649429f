/* Finding the segments of a field's model by time and by value. The answer is always that of the
 * view: whatever the stored model lacks is fitted on the way. */
#pragma once

#include "index/model_segment.h"
#include "store/derived/model/keys.h"
#include "store/read/scan.h"

/* What one stretch of time holds. The receiver may reorder and edit the list. */
struct model_batch {
    struct segment_list *segments; /* in order of their starts */
    /* Later batches give values only after this time, though a bridge may start at or before it.
     * INT64_MAX in the last batch. */
    int64_t settled;
};

struct model_search {
    /* Finds the segments that, with their bridges, overlap both `times` and `values`. Segments of
     * one key and instant come in the order of their readings only with VALUES_ALL. */
    struct span times;
    struct value_range values;

    int (*receive)(void *context, const struct model_batch *batch);
    void *context;
    struct key_set *keys; /* the segments' keys are added here */
    struct scan_cost *cost;

    /* If set, runs part(context, 0) to part(context, count - 1) side by side and waits for them. */
    void (*run_parts)(size_t count, void (*part)(void *context, size_t index), void *context);
    size_t workers;

    /* Statistics, which the search adds to. */
    uint64_t segments_total, segments_read; /* of the stored model */
    uint64_t segments_fresh;                /* in pieces that had to be brought up to date */
    bool used_time_index, used_value_index;
};

#define MODEL_MAX_PARTS 16

/* Covers the times of every model, without reading any file. */
struct span model_time_bounds(const struct view *view);

/* `model` is one of the view's policy. Passes on the first failure of `receive`. */
int model_search_run(struct view *view, const struct model_policy *model,
                     struct model_search *search);
