/* What a verb is given to evaluate, and where its answer goes. */
#pragma once

#include "fs/path/query.h"
#include "fs/query/run/spill.h"
#include "store/scan.h"

#define MAX_GENERATED_LINES 100000000

struct plan;

struct answer {
    struct spill spill;  /* append to spill.text, and call spill_settle every so often */
    uint64_t rows;       /* for explain/: the rows that the answer stands for */
    struct buffer notes; /* for explain/: more "name = value" lines */
};

/* Writes a whole answer. Refusals are -ENOENT, and a limit passed is -EFBIG, both with words. */
typedef int render_function(const struct plan *plan, struct answer *answer);

/* A copy with another selection or view is a plan too, and borrows everything. */
struct plan {
    struct view *view;
    const struct query *query;
    struct selection selection;  /* the query's span, conditions, part and fields */
    const struct format *format; /* CSV if the path names none */
    const struct zone *zone;
    struct scan_cost *cost;
    render_function *render; /* NULL if the answer is the selected rows */
    struct sampler *sampler; /* of sample/ and sampled/; scan_window_next applies it */
    struct view *own_view;   /* see plan_adopt_view */
    bool reads_rollups;      /* agg/ goes by way of fs/query/agg/rollups.h */
};

/* Makes the plan for a query that was parsed against `view`. May read rows, as at/ does. */
int plan_make(struct view *view, const struct query *query, struct scan_cost *cost,
              struct plan *plan);
/* Call it whatever plan_make returned. Accepts a plan that is all zeros. */
void plan_release(struct plan *plan);
/* Moves the plan to another view of the same moment, and takes the reference. */
void plan_adopt_view(struct plan *plan, struct view *view);

/* -EINTR once the query is cancelled. For loops that go on long without scanning. */
static inline int plan_status(const struct plan *plan)
{
    return atomic_load_explicit(&plan->cost->cancelled, memory_order_relaxed) ? -EINTR : 0;
}

/* Whether the selection is a span and no more, so that summaries answer for all but its edges. */
bool plan_is_unfiltered(const struct plan *plan);

/* About how many blocks the plan's span holds, if rows are spread evenly. Costs nothing. */
double plan_likely_blocks(const struct plan *plan);

/* Counts and bounds the selected rows, on all cores where they must be read. */
int plan_extent(const struct plan *plan, struct extent *extent);

/* Where a field is among the selection's, or field_count if it is not. */
size_t selection_find(const struct selection *selection, uint32_t field);
/* Adds a field to a selection whose array is `fields`, unless it is there or is NO_FIELD. Returns
 * as selection_find then would. */
size_t selection_include(struct selection *selection, uint32_t *fields, uint32_t field);
