#include "fs/query/lasting/lasting.h"

#include <stdlib.h>

#include "fs/query/lasting/answers.h"
#include "fs/query/lasting/follow.h"
#include "fs/query/lasting/one_sensor.h"
#include "fs/query/lasting/value_parts.h"
#include "fs/query/plan/each_series.h"
#include "store/base/failure.h"

static int add_part(void *sorter, struct reader record)
{
    return sorter_add(sorter, record);
}

struct following {
    struct sorter *parts;
    bool reads_narrowest;
};

static bool follows_measure(const struct plan *plan, size_t measure)
{
    return leads_followed_field(plan->query, measure) &&
           source_may_have(plan->source, plan->query->measures[measure].field);
}

static int follow_series(void *context, const struct plan *plan)
{
    const struct following *following = context;
    size_t count = plan->query->measure_count, first = 0;
    while (first < count && !follows_measure(plan, first))
        first++;
    struct lasting_plan lasting;
    int status = lasting_plan_make(plan, &lasting);
    if (!status && first < count)
        status = require_known_sensors(plan);
    for (size_t i = first; !status && i < count; i++)
        if (follows_measure(plan, i))
            status =
                follow_field(&lasting, i, following->reads_narrowest, add_part, following->parts);
    lasting_plan_release(&lasting);
    return status;
}

static int gather_followed(const struct plan *plan, struct sorter *parts)
{
    int status =
        plan_each_series(plan, OWN_NUMBERS, follow_series, &(struct following){parts, false});
    if (status != -ENOENT)
        return status;
    failure_text(status);
    sorter_release(parts);
    *parts = (struct sorter){0};
    return plan_each_series(plan, OWN_NUMBERS, follow_series, &(struct following){parts, true});
}

static int work_out_lines(const struct plan *plan, struct spill *lines, uint64_t *values)
{
    const struct query *query = plan->query;
    struct sorter parts = {0};
    if (span_is_empty(plan->selection.times))
        return 0;
    int status = query_wants(query, AGGREGATE_FOLLOWS) ? gather_followed(plan, &parts) : 0;
    for (size_t i = 0; !status && i < query->measure_count; i++)
        if (query->measures[i].aggregate->traits & AGGREGATE_NEEDS_VALUES &&
            query->measures[i].field != NO_FIELD)
            status = scan_value_parts(plan, i, add_part, &parts);
    if (!status)
        status = answer_parts(plan, &parts, lines, values);
    sorter_release(&parts);
    return status;
}

struct line_join {
    const struct query *query;
    lasting_line_visitor *visit;
    void *context;
    struct value *line;
    bool has_visited;
    bool others_give_lines; /* also for groups that have no line of parts */

    struct spill lines; /* as answer_parts writes them */
    struct record_cursor cursor;
    bool has_next; /* of those */
    int64_t bucket;
    struct value key;
    struct reader values;
};

static int advance(struct line_join *join)
{
    int status = spill_next_record(&join->lines, &join->cursor, &join->values);
    join->has_next = status > 0;
    if (status <= 0)
        return status;
    join->bucket = (int64_t)reader_u64(&join->values);
    join->key = value_decode(&join->values);
    return 0;
}

/* Of the next line of parts, against a line of the others. */
static int compare_next(const struct line_join *join, const struct value *other)
{
    if (!join->has_next)
        return 1;
    if (query_has(join->query, MODIFIER_EVERY) && join->bucket != other++->time)
        return join->bucket < other[-1].time ? -1 : 1;
    return query_has(join->query, MODIFIER_BY) ? value_compare(&join->key, other) : 0;
}

/* `other` may be NULL. */
static int put_line(struct line_join *join, const struct value *other, bool takes_next)
{
    const struct query *query = join->query;
    struct value *cell = join->line;
    if (query_has(query, MODIFIER_EVERY))
        *cell++ = other ? *other++ : value_of_time(join->bucket);
    if (query_has(query, MODIFIER_BY))
        *cell++ = other ? *other++ : join->key;
    for (const struct measure *measure = query->measures;
         measure < query->measures + query->measure_count; measure++, cell++) {
        unsigned traits = measure->aggregate->traits;
        if (traits & AGGREGATE_IN_PARTS)
            *cell = takes_next ? value_decode(&join->values) : answer_of_nothing(measure);
        else if (other)
            *cell = *other++;
        else
            *cell = traits & AGGREGATE_COUNTS ? value_of_integer(0) : (struct value){0};
    }
    join->has_visited = true;
    int status = join->visit(join->context, join->line);
    return status || !takes_next ? status : advance(join);
}

static int join_line(void *context, const struct value *other)
{
    struct line_join *join = context;
    int status = 0;
    while (!status && compare_next(join, other) < 0)
        status = put_line(join, NULL, true);
    if (status)
        return status;
    bool takes_next = compare_next(join, other) == 0;
    return takes_next || join->others_give_lines ? put_line(join, other, takes_next) : 0;
}

static int join_lines(struct line_join *join, const struct plan *rest, line_source *others,
                      uint64_t *rows)
{
    bool is_one_line =
        !query_has(join->query, MODIFIER_EVERY) && !query_has(join->query, MODIFIER_BY);
    join->others_give_lines = is_one_line || !is_last_row_time(rest->query->measures);
    int status = advance(join);
    if (!status && rest->query->measure_count)
        status = others(rest, join_line, join, rows);
    while (!status && join->has_next)
        if (!(status = plan_status(rest)))
            status = put_line(join, NULL, true);
    return !status && is_one_line && !join->has_visited ? put_line(join, NULL, false) : status;
}

int lasting_lines(const struct plan *plan, line_source *others, lasting_line_visitor *visit,
                  void *context, uint64_t *rows)
{
    const struct query *query = plan->query;
    struct query other_query = *query;
    struct plan rest = *plan;
    struct line_join join = {query, visit, context,
                             .line = calloc(2 + query->measure_count, sizeof *join.line)};
    uint64_t values = 0;
    rest.query = &other_query;
    other_query.measures = calloc(query->measure_count, sizeof *query->measures);
    other_query.measure_count = 0;
    int status = join.line && other_query.measures ? 0 : -ENOMEM;
    for (size_t i = 0; !status && i < query->measure_count; i++)
        if (!(query->measures[i].aggregate->traits & AGGREGATE_IN_PARTS))
            other_query.measures[other_query.measure_count++] = query->measures[i];
    if (!status && !(status = work_out_lines(plan, &join.lines, &values)))
        status = join_lines(&join, &rest, others, rows);
    *rows += other_query.measure_count ? 0 : values;
    spill_release(&join.lines);
    buffer_release(&join.cursor.buffer);
    free(join.line);
    free(other_query.measures);
    return status;
}
