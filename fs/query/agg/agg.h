/* agg/, and its lines for callers that print them in their own way. */
#pragma once

#include "fs/query/agg/grouping.h"
#include "fs/query/answer/answer.h"

render_function agg_render;

/* A line has the bucket's start with every/, the key with by/, the field's name in a table such as
 * agg/summary, and then the measures. It is valid only during the call. */
typedef int line_visitor(void *context, const struct value *line);

/* Whether lines start with a time: their bucket's, or under rolling/ their row's. */
static inline bool agg_has_times(const struct query *query)
{
    return query_has(query, MODIFIER_EVERY) || query_has(query, MODIFIER_ROLLING);
}

/* How many values come before the measures, or before the field's name. */
static inline size_t agg_label_count(const struct query *query)
{
    return (size_t)agg_has_times(query) + query_has(query, MODIFIER_BY);
}

/* Adds the columns of every/ and by/. */
void agg_add_label_columns(const struct query *query, struct table_printer *table);
/* Adds all columns. */
void agg_add_columns(const struct query *query, struct table_printer *table);
/* The fraction digits of its times, or TIME_DIGITS_UNKNOWN. */
int agg_time_digits(const struct query *query);

/* Visits the lines in order, with those of fill/, and adds to *rows the rows behind them. */
int agg_lines(const struct plan *plan, line_visitor *visit, void *context, uint64_t *rows);

/* One measure of one tally, or of no field if that is past the last. `quantile` is the answer if
 * the measure ranks. */
struct value agg_answer(const struct grouping *grouping, const struct group *group,
                        const struct measure *measure, size_t tally, number quantile);
