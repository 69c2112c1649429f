/* The groups of an agg/ query, whole and in the order in which they print. */
#pragma once

#include "fs/query/agg/group.h"
#include "fs/query/agg/quantiles.h"

/* Tallies what the query's measures need, and `more_parts` of each of their fields. Release the
 * grouping whatever this returns. */
int grouping_make(const struct plan *plan, unsigned more_parts, struct grouping *grouping);
void grouping_release(struct grouping *grouping);

/* Visits each group that has rows. With neither every/ nor by/ there is always one. */
typedef int group_visitor(void *context, const struct group *group);
int grouping_run(const struct grouping *grouping, group_visitor *visit, void *context);

/* The values of a tally that has GROUP_RANKS. `narrowed` must outlive the result. */
struct population group_population(const struct grouping *grouping, const struct group *group,
                                   size_t tally, struct plan *narrowed);

/* About how many buckets of the query's every/ meet the span. */
double buckets_in_span(const struct query *query, struct span span);
