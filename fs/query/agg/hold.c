#include "fs/query/agg/hold.h"

#include <stdlib.h>

#include "fs/query/agg/rollups.h"
#include "fs/query/lasting/answers.h"
#include "fs/query/lasting/lasting_plan.h"
#include "store/base/failure.h"

static enum aggregate_id last_for(const struct aggregate *aggregate)
{
    enum aggregate_id id = aggregate_id_of(aggregate);
    if (id == AGG_FIRST_ARRIVAL || id == AGG_LAST_ARRIVAL)
        return AGG_LAST_ARRIVAL;
    return aggregate->traits & AGGREGATE_GIVES_TIME ? AGG_LAST_TIME : AGG_LAST;
}

static bool is_area(const struct measure *measure)
{
    enum aggregate_id id = aggregate_id_of(measure->aggregate);
    return id == AGG_INTEGRAL || id == AGG_INTEGRAL_H;
}

/* A held value has an area only if it is a line's one sensor's, and counts all the time. Else a
 * pump would use power while where/on:1 finds it off. */
static int drop_unknown_areas(const struct plan *plan, struct measure *added, size_t count)
{
    struct lasting_plan lasting;
    int status = lasting_plan_make(plan, &lasting);
    bool is_known =
        lasting.is_by_sensor && !has_row_labels(&lasting) && lasting.time_part == NO_FIELD;
    for (size_t i = 0; !is_known && i < count; i++)
        if (is_area(&plan->query->measures[i]))
            added[i].field = NO_FIELD;
    lasting_plan_release(&lasting);
    return status;
}

int hold_add_measures(const struct plan *plan, struct query *query)
{
    size_t count = query->measure_count;
    struct measure *measures = calloc(2 * count, sizeof *measures);
    for (size_t i = 0; measures && i < count; i++) {
        measures[i] = measures[count + i] = query->measures[i];
        measures[count + i].aggregate = &AGGREGATES[last_for(measures[i].aggregate)];
        measures[count + i].counts_rows = false;
    }
    query->measures = measures;
    query->measure_count = 2 * count;
    if (!measures)
        return -ENOMEM;
    return query_wants(query, AGGREGATE_FOLLOWS) ? drop_unknown_areas(plan, measures + count, count)
                                                 : 0;
}

int hold_read_start(const struct plan *plan, line_visitor *visit, void *context)
{
    if (plan->selection.times.first == INT64_MIN || span_is_empty(plan->selection.times))
        return 0;
    struct query query = *plan->query;
    query.measure_count /= 2;
    query.measures += query.measure_count;
    query.modifiers &= ~(1u << MODIFIER_EVERY);
    query.every = query.shift = (struct duration){0};
    struct plan kept = *plan;
    kept.query = &query;
    kept.selection.times = (struct span){INT64_MIN, plan->selection.times.first - 1};
    kept.own_view = NULL;
    kept.own_sources = NULL;
    kept.reads_rollups = false;
    struct plan all = kept;
    uint64_t rows = 0;
    int status = rollups_narrow(&all);
    if (!status)
        status = agg_lines(&all, visit, context, &rows);
    all.sampler = NULL; /* which it only borrows */
    plan_release(&all);
    if (status != -ENOENT)
        return status;
    /* Expired rows that rollups cannot answer for are no reason to refuse a later span. */
    failure_text(status);
    return agg_lines(&kept, visit, context, &rows);
}

struct value hold_answer(const struct plan *plan, const struct measure *measure, struct value held,
                         struct span bucket)
{
    if (held.kind == VALUE_MISSING)
        return held;
    if (measure->aggregate->traits & AGGREGATE_IN_PARTS)
        return answer_of_held(measure, held.real, nanos_in_span(plan, bucket));
    switch (aggregate_id_of(measure->aggregate)) {
    case AGG_VAR:
    case AGG_STDDEV:
        return (struct value){0};
    case AGG_SUM_REST:
    case AGG_M2:
        return value_of_number(0);
    default:
        return held;
    }
}
