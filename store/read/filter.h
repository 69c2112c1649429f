/* Which rows a scan selects: judged from a node's bounds where that is enough, and else row by row.
 * Both ways must give the same answer. */
#pragma once

#include "store/read/deletion_index.h"
#include "store/read/view_state.h"
#include "store/segment/sensor_index.h"

struct filter {
    const struct view *view;
    struct selection selection;
    struct deletion_index hidden, required; /* the view's, less those that miss the selection */
    struct page_cache pages;
    unsigned indexes; /* enum index_used */
};

/* A node of one run's forest. */
struct spot {
    const struct segment *segment;
    const struct run *run;
    struct forest_node node;
    struct extent extent;
    /* In a run that is laid out by sensor. */
    const struct sensor_spot *sensor; /* if set, it stands in place of the node */
    uint64_t settled; /* a bit for each condition that the sensors in question are known to meet */
};

int spot_summary(const struct spot *spot, struct page_cache *pages, uint32_t field,
                 struct summary *out);

/* On failure too, end with filter_release. */
int filter_init(struct filter *filter, const struct view *view, const struct selection *selection,
                struct scan_cost *cost);
void filter_release(struct filter *filter);

/* Calls `visit` for each field that filter_rows may test, perhaps more than once. */
int filter_fields(const struct filter *filter, int (*visit)(void *context, uint32_t field),
                  void *context);

/* False if nothing in the segment can be selected, as far as the manifest can tell. */
bool filter_admits(struct filter *filter, const struct segment *segment);

/* Judges the node's rows by every test but the selection's times, which the decoder applies. */
int filter_judge(struct filter *filter, const struct spot *spot, enum verdict *verdict);

/* Lists the rows of a decoded block that pass those same tests. */
int filter_rows(struct filter *filter, const struct spot *spot, const struct block *block,
                uint32_t *rows, size_t *count);
