#include "fs/query/lasting/lasting_plan.h"

#include <stdlib.h>

#include "fs/config/settings.h"
#include "fs/query/answer/label.h"
#include "fs/query/folder/stored.h"
#include "fs/query/source/computed_scan.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "store/rows/match.h"

static int sort_condition(struct lasting_plan *lasting, struct condition condition)
{
    size_t of_key = 0, of_time = 0;
    for (size_t i = 0; i < condition.count; i++) {
        of_key += key_has(&lasting->key, condition.terms[i].field);
        of_time += field_is_time_part(condition.terms[i].field);
    }
    if (of_time && of_time < condition.count)
        return fail(ENOENT, "a part of the time cuts the time that a value lasts, and a field "
                            "chooses rows, so 'or' cannot join the two here. Ask for each apart");
    struct conditions *list = of_key == condition.count ? &lasting->of_sensors
                              : of_time                 ? &lasting->of_time
                                                        : &lasting->of_rows;
    list->items[list->count++] = condition;
    return 0;
}

static int sort_conditions(struct lasting_plan *lasting)
{
    const struct selection *selection = &lasting->plan->selection;
    size_t most = 1;
    for (size_t i = 0; i < selection->condition_count; i++)
        most += selection->conditions[i].count;
    if (!(lasting->of_sensors.items = calloc(3 * most, sizeof(struct condition))))
        return -ENOMEM;
    lasting->of_time.items = lasting->of_sensors.items + most;
    lasting->of_rows.items = lasting->of_time.items + most;
    int status = 0;
    for (size_t i = 0; !status && i < selection->condition_count; i++) {
        struct condition whole = selection->conditions[i];
        size_t step = condition_has_alternatives(&whole) ? whole.count : 1;
        for (size_t k = 0; !status && k < whole.count; k += step)
            status = sort_condition(lasting, (struct condition){whole.terms + k, step});
    }
    return status;
}

static bool fixes_field(const struct conditions *conditions, uint32_t field)
{
    for (size_t i = 0; i < conditions->count; i++) {
        const struct term *term = conditions->items[i].terms;
        if (conditions->items[i].count == 1 && term->field == field && !term->is_negated &&
            (term->text || term->low == term->high))
            return true;
    }
    return false;
}

/* A day ends at midnight, and 10:00..11:00 at 11:00. Under live/, the plan's span may end sooner
 * than the query's, and then ends with a bucket. */
static int64_t end_of_span(const struct plan *plan)
{
    int64_t last = plan->selection.times.last;
    bool is_inclusive = last == plan->query->times.last &&
                        (last == INT64_MAX || (last + 1) % NANOS_PER_SECOND != 0);
    return is_inclusive ? last : last + 1;
}

uint64_t nanos_in_span(const struct plan *plan, struct span bucket)
{
    struct span times = span_intersect(bucket, plan->selection.times);
    return span_width(times) + (times.last < end_of_span(plan));
}

int lasting_plan_make(const struct plan *plan, struct lasting_plan *out)
{
    const struct query *query = plan->query;
    const struct key *key = source_key(plan->source);
    *out = (struct lasting_plan){.plan = plan,
                                 .is_one_sensor = true,
                                 .time_part = query_finest_time_part(query),
                                 .end = end_of_span(plan)};
    const struct member *member = source_member(plan->source);
    if (key)
        out->key = *key;
    if (member)
        out->series = series_id(view_series(member->view));
    for (uint32_t i = 0; i < query->by.count; i++)
        if (!key_has(&out->key, query->by.fields[i]) && !field_is_time_part(query->by.fields[i]))
            key_add(&out->by_row, query->by.fields[i]);
    for (size_t i = 0; i < query->measure_count; i++) {
        enum aggregate_id id = aggregate_id_of(query->measures[i].aggregate);
        out->wants_rate |= id == AGG_RATE;
        out->wants_increase |= id == AGG_RATE || id == AGG_INCREASE;
        out->wants_steps |= out->wants_increase || id == AGG_DELTA;
    }
    int status = sort_conditions(out);
    out->is_by_sensor = true;
    for (uint32_t i = 0; !status && i < out->key.count; i++) {
        bool is_fixed = (member && out->key.fields[i] == SERIES_FIELD) ||
                        fixes_field(&out->of_sensors, out->key.fields[i]);
        out->is_one_sensor &= is_fixed;
        out->is_by_sensor &= is_fixed || key_has(&query->by, out->key.fields[i]);
    }
    return status;
}

void lasting_plan_release(struct lasting_plan *lasting)
{
    free(lasting->of_sensors.items);
}

struct selection sensor_selection(const struct lasting_plan *lasting, struct span times)
{
    struct selection selection = selection_all();
    selection.times = times;
    selection.arrivals = lasting->plan->selection.arrivals;
    selection.conditions = lasting->of_sensors.items;
    selection.condition_count = lasting->of_sensors.count;
    return selection;
}

void include_label_fields(const struct lasting_plan *lasting, struct selection *selection,
                          uint32_t *fields)
{
    selection->fields = fields;
    for (uint32_t i = 0; i < lasting->by_row.count; i++)
        selection_include(selection, fields, lasting->by_row.fields[i]);
    for (size_t i = 0; i < lasting->of_rows.count; i++)
        for (size_t k = 0; k < lasting->of_rows.items[i].count; k++)
            selection_include(selection, fields, lasting->of_rows.items[i].terms[k].field);
}

void choose_rows(const struct lasting_plan *lasting, const struct block *rows, uint8_t *is_chosen)
{
    memset(is_chosen, true, rows->rows);
    for (size_t i = 0; i < lasting->of_rows.count; i++) {
        uint8_t matches[BLOCK_ROWS];
        condition_match(&lasting->of_rows.items[i], rows, matches);
        for (size_t row = 0; row < rows->rows; row++)
            is_chosen[row] &= matches[row];
    }
}

/* A define with no `between` of its own follows its one input. */
static bool field_is_linear(const struct plan *plan, const struct view *view, uint32_t field)
{
    const struct properties *settings = view_properties(view);
    uint32_t own = stored_field(plan->source, field);
    if (!field_is_computed(own))
        return own != NO_FIELD && settings_is_linear(settings, view_schema(view), own);
    const struct defined_field *defined = stored_define(plan->source, field);
    const struct field *named = defined ? &defined->field : query_field(plan->query, field);
    const char *between = settings_between(settings, named->name);
    if (!between && defined && defined->formula.input_count == 1 &&
        !field_is_computed(defined->formula.inputs[0]))
        return settings_is_linear(settings, view_schema(view), defined->formula.inputs[0]);
    between = between ? between : properties_get(settings, "between");
    return between && !strcmp(between, "linear") && named->type != FIELD_TEXT;
}

struct lasting_rule lasting_rule_of(const struct plan *plan, uint32_t field)
{
    const struct view *view = stored_view(plan->source);
    if (!view)
        return (struct lasting_rule){BETWEEN_HOLD, NO_MAX_GAP};
    bool is_linear = field_is_linear(plan, view, field);
    return (struct lasting_rule){is_linear ? BETWEEN_LINEAR : BETWEEN_HOLD,
                                 policy_max_gap(view_policy(view))};
}

struct period period_at(const struct lasting_plan *lasting, int64_t time)
{
    const struct plan *plan = lasting->plan;
    struct span span = plan->selection.times;
    if (time < span.first)
        return (struct period){.times = {INT64_MIN, span.first - 1}};
    if (time > span.last)
        return (struct period){.times = {span.last + 1, INT64_MAX}};
    struct span bucket = query_bucket(plan->query, time);
    struct period period = {span_intersect(bucket, span), true, bucket.first, {0}};
    if (lasting->time_part == NO_FIELD)
        return period;
    struct span steady;
    time_part_at(plan->zone, time_part_of(lasting->time_part), time, &steady);
    period.times = span_intersect(period.times, steady);
    period.counts = time_passes(plan->zone, lasting->of_time.items, lasting->of_time.count, time);
    const struct key *by = &plan->query->by;
    for (const uint32_t *field = by->fields; field < by->fields + by->count; field++)
        if (field_is_time_part(*field))
            period.parts[time_part_of(*field)] = (int)computed_value(plan->zone, *field, time);
    return period;
}

static void put_label_at(struct slice labels, int place, struct buffer *out)
{
    struct slice label = label_take(&labels);
    while (place-- > 0 && labels.length > 0) /* a label that was lost stands for all */
        label = label_take(&labels);
    buffer_put(out, label.text, label.length);
}

void label_stretch(const struct lasting_plan *lasting, const struct period *period,
                   struct slice sensor, struct slice row, struct buffer *out)
{
    const struct key *by = &lasting->plan->query->by;
    out->size = 0;
    if (by->count == 0)
        label_put((struct value){0}, out);
    if (by->count > 1)
        label_begin_tuple(by->count, out);
    for (const uint32_t *field = by->fields; field < by->fields + by->count; field++) {
        if (key_has(&lasting->key, *field))
            put_label_at(sensor, key_position(&lasting->key, *field), out);
        else if (key_has(&lasting->by_row, *field))
            put_label_at(row, key_position(&lasting->by_row, *field), out);
        else
            label_put(value_of_number(period->parts[time_part_of(*field)]), out);
    }
}
