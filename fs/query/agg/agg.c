/* agg/: from groups to lines. */
#include "fs/query/agg/agg.h"

#include <stdlib.h>

#include "fs/query/agg/fill.h"
#include "fs/query/agg/functions.h"
#include "fs/query/answer/result_table.h"
#include "fs/query/lasting/lasting.h"

struct line_maker {
    struct grouping grouping;
    line_visitor *visit;
    void *context;
    uint64_t rows;
    struct value *line;
    /* For each measure. */
    number *quantiles;
    /* For the measures that rank one field. */
    struct ratio *wanted;
    number *found;
};

struct value agg_answer(const struct grouping *grouping, const struct group *group,
                        const struct measure *measure, size_t tally, number quantile)
{
    static const struct field_tally no_values;
    if (is_last_row_time(measure))
        return group->rows ? value_of_time(group->last_time) : (struct value){0};
    const struct aggregate *aggregate = measure->aggregate;
    const struct aggregate_function *function = function_of(aggregate);
    const struct field_tally *field =
        tally < grouping->tally_count ? &group->tallies[tally] : &no_values;
    const struct summary *summary = &field->summary;
    struct aggregate_input known = {group->rows, summary, value_of_number(summary->first),
                                    value_of_number(summary->last), quantile};
    if (summary->count == 0)
        return aggregate->traits & AGGREGATE_COUNTS ? function->answer(&known) : (struct value){0};
    if (query_field_is_text(grouping->plan.query, grouping->plan.selection.fields[tally])) {
        if (!(aggregate->traits & AGGREGATE_TAKES_TEXT))
            return (struct value){0};
        known.first = value_in(&field->first);
        known.last = value_in(&field->last);
    }
    return function->answer(&known);
}

static bool ranks_field(const struct measure *measure, uint32_t field)
{
    return measure->aggregate->traits & AGGREGATE_RANKS && measure->field == field;
}

/* All of a field's percentiles are found together, since they share passes. */
static int find_quantiles(struct line_maker *maker, const struct group *group, size_t tally)
{
    const struct query *query = maker->grouping.plan.query;
    struct plan narrowed;
    struct population population = group_population(&maker->grouping, group, tally, &narrowed);
    size_t count = 0;
    for (size_t i = 0; i < query->measure_count; i++)
        if (ranks_field(&query->measures[i], population.field))
            maker->wanted[count++] = query->measures[i].quantile;
    int status = population_quantiles(&population, maker->wanted, count, maker->found);
    for (size_t i = 0, next = 0; !status && i < query->measure_count; i++)
        if (ranks_field(&query->measures[i], population.field))
            maker->quantiles[i] = maker->found[next++];
    return status;
}

static int put_field_lines(struct line_maker *maker, const struct group *group, struct value *cells)
{
    const struct grouping *grouping = &maker->grouping;
    const struct query *query = grouping->plan.query;
    int status = 0;
    for (size_t tally = 0; !status && tally < grouping->tally_count; tally++) {
        uint32_t field = grouping->plan.selection.fields[tally];
        cells[0] = value_of_text(slice_of(query_field(query, field)->name));
        for (size_t i = 0; i < query->measure_count; i++)
            cells[1 + i] = agg_answer(grouping, group, &query->measures[i], tally, 0);
        status = maker->visit(maker->context, maker->line);
    }
    return status;
}

static int put_line(struct line_maker *maker, const struct group *group, struct value *cells)
{
    const struct grouping *grouping = &maker->grouping;
    const struct query *query = grouping->plan.query;
    int status = 0;
    for (size_t i = 0; !status && i < grouping->tally_count; i++)
        if (grouping->parts[i] & GROUP_RANKS && group->tallies[i].summary.count > 0)
            status = find_quantiles(maker, group, i);
    for (size_t i = 0; !status && i < query->measure_count; i++) {
        const struct measure *measure = &query->measures[i];
        size_t tally = selection_find(&grouping->plan.selection, measure->field);
        cells[i] = agg_answer(grouping, group, measure, tally, maker->quantiles[i]);
    }
    return status ? status : maker->visit(maker->context, maker->line);
}

static int put_group(void *context, const struct group *group)
{
    struct line_maker *maker = context;
    const struct query *query = maker->grouping.plan.query;
    struct value *cells = maker->line;
    maker->rows += group->rows;
    if (query_has(query, MODIFIER_EVERY))
        *cells++ = value_of_time(group->bucket.first);
    if (query_has(query, MODIFIER_BY))
        *cells++ = group->key;
    return (query->per_field ? put_field_lines : put_line)(maker, group, cells);
}

static int make_lines(const struct plan *plan, line_visitor *visit, void *context, uint64_t *rows)
{
    size_t count = plan->query->measure_count;
    struct line_maker maker = {
        .visit = visit,
        .context = context,
        .line = calloc(agg_label_count(plan->query) + 1 + count, sizeof *maker.line),
        .quantiles = calloc(count, sizeof *maker.quantiles),
        .wanted = calloc(count, sizeof *maker.wanted),
        .found = calloc(count, sizeof *maker.found),
    };
    int status = grouping_make(plan, 0, &maker.grouping);
    if (!maker.line || !maker.quantiles || !maker.wanted || !maker.found)
        status = -ENOMEM;
    if (!status)
        status = grouping_run(&maker.grouping, put_group, &maker);
    *rows += maker.rows;
    grouping_release(&maker.grouping);
    free(maker.line);
    free(maker.quantiles);
    free(maker.wanted);
    free(maker.found);
    return status;
}

int agg_lines(const struct plan *plan, line_visitor *visit, void *context, uint64_t *rows)
{
    if (!query_has(plan->query, MODIFIER_FILL))
        return query_wants(plan->query, AGGREGATE_IN_PARTS)
                   ? lasting_lines(plan, make_lines, visit, context, rows)
                   : make_lines(plan, visit, context, rows);
    struct filler *filler = NULL;
    int status = filler_open(plan, &filler);
    if (!status)
        status = filler_gather(filler, plan, rows);
    if (!status)
        status = filler_finish(filler, visit, context);
    filler_close(filler);
    return status;
}

static bool names_other_column(const struct query *query, const char *name)
{
    bool is_taken = (agg_has_times(query) && strcmp(name, "time") == 0) ||
                    (query->per_field && strcmp(name, "field") == 0);
    if (query_has(query, MODIFIER_SAMPLED))
        return is_taken || strcmp(name, "name") == 0 || strcmp(name, "estimate") == 0 ||
               strcmp(name, "low") == 0 || strcmp(name, "high") == 0;
    return is_taken || query_measures(query, name);
}

void agg_add_label_columns(const struct query *query, struct table_printer *table)
{
    if (agg_has_times(query))
        table_add_column(table, "time", TYPE_TIME);
    for (uint32_t i = 0; i < query->by.count; i++) {
        const struct field *field = query_field(query, query->by.fields[i]);
        table_add_by_column(table, field, names_other_column(query, field->name));
    }
}

static enum column_type type_of_column(const struct query *query, const struct measure *measure)
{
    if (measure->aggregate->traits & AGGREGATE_GIVES_TIME)
        return TYPE_TIME;
    switch (aggregate_id_of(measure->aggregate)) {
    case AGG_COUNT:
    case AGG_ROWS:
    case AGG_CHANGES:
    case AGG_DISTINCT:
    case AGG_FIRST_ARRIVAL:
    case AGG_LAST_ARRIVAL:
        return TYPE_INTEGER;
    case AGG_SUM:
    case AGG_MIN:
    case AGG_MAX:
    case AGG_FIRST:
    case AGG_LAST:
        return query->per_field || measure->field == NO_FIELD
                   ? TYPE_NUMBER
                   : type_of_field(query_field(query, measure->field));
    default:
        return TYPE_NUMBER;
    }
}

void agg_add_columns(const struct query *query, struct table_printer *table)
{
    agg_add_label_columns(query, table);
    if (query->per_field)
        table_add_column(table, "field", TYPE_TEXT);
    for (size_t i = 0; i < query->measure_count; i++)
        table_add_column(table, query->measures[i].name,
                         type_of_column(query, &query->measures[i]));
}

int agg_time_digits(const struct query *query)
{
    for (size_t i = 0; i < query->measure_count; i++)
        if (query->measures[i].aggregate->traits & AGGREGATE_GIVES_TIME)
            return TIME_DIGITS_UNKNOWN;
    int of_width = query->every.unit == DURATION_NANOS ? time_digits(query->every.count) : 0;
    int of_shift = query->shift.unit == DURATION_NANOS ? time_digits(query->shift.count) : 0;
    return of_width > of_shift ? of_width : of_shift;
}

int agg_render(const struct plan *plan, struct answer *answer)
{
    const struct query *query = plan->query;
    bool is_bare =
        !query->format && !query->per_field && agg_label_count(query) + query->measure_count == 1;
    struct result_table table;
    result_table_init(&table, plan, is_bare ? NULL : plan->format, agg_time_digits(query),
                      &answer->spill);
    agg_add_columns(query, &table.printer);
    int status = agg_lines(plan, result_table_take_line, &table, &answer->rows);
    if (!status)
        status = result_table_finish(&table);
    result_table_release(&table);
    return status;
}
