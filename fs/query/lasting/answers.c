#include "fs/query/lasting/answers.h"

#include <math.h>
#include <stdlib.h>

#include "fs/path/aggregates.h"
#include "fs/query/answer/label.h"
#include "fs/query/lasting/parts.h"

/* One measure's parts in one line. */
struct outcome {
    struct part sum;
    uint64_t names; /* parts with different details */
    struct wide_sum rate;
};

size_t measure_with_parts(const struct query *query, size_t measure)
{
    const struct measure *all = query->measures;
    size_t first = 0;
    if (!(all[measure].aggregate->traits & AGGREGATE_FOLLOWS))
        return measure;
    while (!(all[first].aggregate->traits & AGGREGATE_FOLLOWS) ||
           all[first].field != all[measure].field)
        first++;
    return first;
}

bool leads_followed_field(const struct query *query, size_t measure)
{
    return query->measures[measure].aggregate->traits & AGGREGATE_FOLLOWS &&
           query->measures[measure].field != NO_FIELD &&
           measure_with_parts(query, measure) == measure;
}

static struct value divided(struct wide_sum sum, double divisor)
{
    return value_of_number(wide_sum_divide(sum, divisor).high + 0.0); /* never -0 */
}

/* Whole sums of integers stay exact. */
static struct value value_of_steps(struct wide_sum sum)
{
    bool is_large_integer = fabs(sum.high) >= 0x1p53 && fabs(sum.high) < 0x1p66 &&
                            sum.low == trunc(sum.low) && sum.low != 0;
    return is_large_integer ? value_of_integer(wide_sum_to_integer(sum)) : divided(sum, 1);
}

static struct value answer_circmean(const struct part *sum)
{
    /* Sines and cosines are rounded, so the digits past these mean nothing. */
    const double resolution = 1e10;
    double north = sum->north.high, east = sum->east.high;
    if (!(hypot(north, east) > (double)sum->values / resolution))
        return value_of_number(NAN);
    double steps = round(atan2(east, north) * (180 / M_PI) * resolution);
    return value_of_number((steps < 0 ? steps + 360 * resolution : steps) / resolution + 0.0);
}

static bool has_line(const struct part *sum)
{
    return sum->values || sum->totals.duration || sum->has_step;
}

static struct value answer(const struct measure *measure, const struct outcome *outcome)
{
    const struct part *sum = &outcome->sum;
    const struct stretch_totals *totals = &sum->totals;
    const struct value none = {0};
    bool has_area = sum->values || totals->duration;
    switch (aggregate_id_of(measure->aggregate)) {
    case AGG_DURATION:
        return divided(wide_sum_from_integer(totals->duration), NANOS_PER_SECOND);
    case AGG_INTEGRAL:
        return has_area ? divided(totals->area, NANOS_PER_SECOND) : none;
    case AGG_INTEGRAL_H:
        return has_area ? divided(totals->area, 3600.0 * NANOS_PER_SECOND) : none;
    case AGG_TWMEAN:
        return totals->duration ? divided(totals->area, (double)totals->duration) : none;
    case AGG_DELTA:
        return has_line(sum) ? value_of_steps(totals->steps.delta) : none;
    case AGG_INCREASE:
        return has_line(sum) ? value_of_steps(totals->steps.increase) : none;
    case AGG_RATE:
        return has_line(sum) && totals->elapsed ? divided(outcome->rate, 1) : none;
    case AGG_CHANGES:
        return value_of_integer(sum->changes);
    case AGG_DISTINCT:
        return value_of_integer(outcome->names);
    default:
        return sum->values ? answer_circmean(sum) : none;
    }
}

struct value answer_of_nothing(const struct measure *measure)
{
    return answer(measure, &(struct outcome){0});
}

struct value answer_of_held(const struct measure *measure, number value, uint64_t nanos)
{
    struct outcome held = {.sum = {{{(double)value * (double)nanos, 0}, {{0}, {0}}, nanos, nanos}}};
    part_add_angle(&held.sum, value);
    return aggregate_id_of(measure->aggregate) == AGG_TWMEAN ? value_of_number(value)
                                                             : answer(measure, &held);
}

static void add_name(struct outcome *outcome, const struct part *part)
{
    const struct stretch_totals *totals = &part->totals;
    part_add(&outcome->sum, part);
    outcome->names++;
    if (totals->elapsed)
        wide_sum_add(&outcome->rate, wide_sum_divide(totals->steps.increase,
                                                     (double)totals->elapsed / NANOS_PER_SECOND));
}

struct value answer_of_sensor(const struct measure *measure, const struct part *part,
                              uint64_t distinct)
{
    struct outcome outcome = {0};
    add_name(&outcome, part);
    outcome.names = distinct;
    return answer(measure, &outcome);
}

struct assembly {
    const struct query *query;
    struct spill *lines;
    uint64_t values;
    struct outcome *outcomes; /* for each measure */
    struct buffer name, text;
    size_t line_length, measure; /* of that name */
    struct part part;            /* all parts of that name so far */
};

static void end_name(struct assembly *assembly)
{
    add_name(&assembly->outcomes[assembly->measure], &assembly->part);
    assembly->part = (struct part){0};
}

static int put_line(struct assembly *assembly)
{
    const struct query *query = assembly->query;
    struct buffer *out = &assembly->lines->text;
    struct reader line = reader_over(assembly->name.data, assembly->line_length);
    size_t begun = spill_begin_record(assembly->lines);
    buffer_put_u64(out, (uint64_t)label_take_time(&line));
    struct value value = label_value((struct slice){line.next, line.left}, &assembly->text);
    value_encode(&value, out);
    for (size_t i = 0; i < query->measure_count; i++) {
        if (!(query->measures[i].aggregate->traits & AGGREGATE_IN_PARTS))
            continue;
        value = answer(&query->measures[i], &assembly->outcomes[measure_with_parts(query, i)]);
        value_encode(&value, out);
    }
    return assembly->text.failed ? -ENOMEM : spill_end_record(assembly->lines, begun);
}

static int end_line(struct assembly *assembly)
{
    bool is_wanted = false;
    uint64_t values = 0;
    for (size_t i = 0; i < assembly->query->measure_count; i++) {
        const struct part *sum = &assembly->outcomes[i].sum;
        is_wanted = is_wanted || has_line(sum);
        values = sum->values > values ? sum->values : values;
    }
    assembly->values += values;
    int status = is_wanted ? put_line(assembly) : 0;
    memset(assembly->outcomes, 0, assembly->query->measure_count * sizeof *assembly->outcomes);
    return status;
}

static int take_part(void *context, struct reader record)
{
    struct assembly *assembly = context;
    struct part_record next = part_record_take(record);
    struct slice name = {assembly->name.data, assembly->name.size};
    if (name.length && slice_equals(name, next.name)) {
        part_add(&assembly->part, &next.part);
        return 0;
    }
    int status = 0;
    if (name.length)
        end_name(assembly);
    if (name.length && !slice_equals(slice_before(name, assembly->line_length), next.line))
        status = end_line(assembly);
    assembly->name.size = 0;
    buffer_put(&assembly->name, next.name.text, next.name.length);
    assembly->line_length = next.line.length;
    assembly->measure = next.measure;
    assembly->part = next.part;
    return status ? status : buffer_status(&assembly->name);
}

int answer_parts(const struct plan *plan, struct sorter *parts, struct spill *lines,
                 uint64_t *values)
{
    struct assembly assembly = {
        .query = plan->query,
        .lines = lines,
        .outcomes = calloc(plan->query->measure_count, sizeof *assembly.outcomes),
    };
    int status = assembly.outcomes ? sorter_drain(parts, plan, take_part, &assembly) : -ENOMEM;
    if (!status && assembly.name.size) {
        end_name(&assembly);
        status = end_line(&assembly);
    }
    *values += assembly.values;
    free(assembly.outcomes);
    buffer_release(&assembly.name);
    buffer_release(&assembly.text);
    return status;
}
