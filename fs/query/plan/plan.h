/* What a verb is given to evaluate. */
#pragma once

#include "fs/query/plan/sampler.h"
#include "fs/query/source/source.h"

/* A copy with another selection or source is a plan too, and borrows everything. */
struct plan {
    struct row_source source;
    const struct query *query;
    struct selection selection;  /* the query's span, conditions, part and fields */
    const struct format *format; /* CSV if the path names none */
    const struct zone *zone;
    struct scan_cost *cost;
    struct sampler *sampler;        /* of sample/ and sampled/; scan_window_next applies it */
    struct view *own_view;          /* see plan_adopt_view */
    struct own_source *own_sources; /* see plan_adopt_source */
    bool reads_rollups;             /* agg/ or plot/ takes in the cells of rollups */
    bool expects_rows;              /* under live/: each sensor's last value is taken to hold on */
};

/* Selects what the query's span, conditions, part and fields say. Borrows its arguments. */
void plan_init(struct row_source source, const struct query *query, struct scan_cost *cost,
               struct plan *plan);
/* Accepts a plan that is all zeros. */
void plan_release(struct plan *plan);
/* Moves a plan over a stored series to another view of the same moment, and takes the reference. */
void plan_adopt_view(struct plan *plan, struct view *view);
/* Moves a plan to a source that may borrow its present one. The source is released with the plan,
 * or at once if this fails. */
int plan_adopt_source(struct plan *plan, struct row_source source);

/* -EINTR once the query is cancelled. For loops that go on long without scanning. */
static inline int plan_status(const struct plan *plan)
{
    return atomic_load_explicit(&plan->cost->cancelled, memory_order_relaxed) ? -EINTR : 0;
}

/* Whether the selection is a span and no more, and its fields have summaries. Those then answer
 * for all but its edges. */
bool plan_is_unfiltered(const struct plan *plan);

/* About how many blocks the plan's span holds, if rows are spread evenly. Costs nothing. */
double plan_likely_blocks(const struct plan *plan);

/* Where a field is among the selection's, or field_count if it is not. */
size_t selection_find(const struct selection *selection, uint32_t field);
/* Adds a field to a selection whose array is `fields`, unless it is there or is NO_FIELD. Returns
 * as selection_find then would. */
size_t selection_include(struct selection *selection, uint32_t *fields, uint32_t field);
