#include "fs/query/sample/estimates.h"

#include <math.h>

#include "fs/path/aggregates.h"
#include "fs/query/agg/agg.h"
#include "fs/query/answer/result_table.h"
#include "fs/query/sample/rates.h"
#include "index/basics.h"
#include "store/base/failure.h"

enum { ESTIMATE, LOW, HIGH, ANSWER_CELLS, MOST_CELLS = 4 + ANSWER_CELLS };

struct estimation {
    struct grouping grouping;
    line_visitor *visit;
    void *context;
    uint64_t rows;
    const struct group *group;
    double lowest_rate; /* within the group's bucket */
};

static struct estimate estimate_var(const struct weighted_sample *sample, double lowest_rate)
{
    (void)lowest_rate;
    return (struct estimate){estimate_variance(sample), NAN, NAN};
}

static struct estimate estimate_stddev(const struct weighted_sample *sample, double lowest_rate)
{
    return (struct estimate){sqrt(estimate_var(sample, lowest_rate).value), NAN, NAN};
}

typedef struct estimate estimator(const struct weighted_sample *sample, double lowest_rate);

/* Any other aggregate is the sample's own, with no interval. */
static estimator *const ESTIMATORS[AGGREGATE_ID_COUNT] = {
    [AGG_ROWS] = estimate_count,    [AGG_COUNT] = estimate_count, [AGG_SUM] = estimate_sum,
    [AGG_MEAN] = estimate_mean,     [AGG_AVG] = estimate_mean,    [AGG_VAR] = estimate_var,
    [AGG_STDDEV] = estimate_stddev,
};

static struct value value_of_estimate(const struct measure *measure, double estimate)
{
    bool is_count = measure->aggregate->traits & AGGREGATE_COUNTS && isfinite(estimate);
    return is_count ? value_of_integer((__int128)estimate) : value_of_number(estimate);
}

static void estimate_moment(const struct estimation *estimation, const struct measure *measure,
                            size_t tally, struct value *cells)
{
    static const struct weighted_sample none;
    enum aggregate_id id = aggregate_id_of(measure->aggregate);
    if (!ESTIMATORS[id])
        return;
    const struct weighted_sample *sample = &none;
    if (id == AGG_ROWS)
        sample = &estimation->group->weighted_rows;
    else if (tally < estimation->grouping.tally_count)
        sample = &estimation->group->tallies[tally].weighted;
    struct estimate estimate = ESTIMATORS[id](sample, estimation->lowest_rate);
    /* With an infinity among the values, the sample's own answer is the right one. */
    if (!isnan(estimate.value))
        cells[ESTIMATE] = value_of_estimate(measure, estimate.value);
    cells[LOW] = value_of_estimate(measure, estimate.low);
    cells[HIGH] = value_of_estimate(measure, estimate.high);
}

/* Sets the cells that it can. The rate is the same for all rows. */
static int estimate_quantile(const struct estimation *estimation, const struct measure *measure,
                             size_t tally, struct value *cells)
{
    struct plan narrowed;
    struct population population =
        group_population(&estimation->grouping, estimation->group, tally, &narrowed);
    double share = (double)measure->quantile.numerator / (double)measure->quantile.denominator;
    uint64_t count = population.summary->count, ranks[2] = {0};
    bool has_interval = quantile_interval(count, estimation->lowest_rate, share, ranks);
    const struct ratio wanted[ANSWER_CELLS] = {[ESTIMATE] = measure->quantile,
                                               [LOW] = {ranks[0], count - 1},
                                               [HIGH] = {ranks[1], count - 1}};
    size_t cell_count = has_interval ? ANSWER_CELLS : 1;
    number values[ANSWER_CELLS];
    int status = population_quantiles(&population, wanted, cell_count, values);
    for (size_t i = 0; !status && i < cell_count; i++)
        cells[i] = value_of_number(values[i]);
    return status;
}

static int estimate_measure(const struct estimation *estimation, const struct measure *measure,
                            size_t tally, struct value *cells)
{
    cells[ESTIMATE] = agg_answer(&estimation->grouping, estimation->group, measure, tally, 0);
    cells[LOW] = cells[HIGH] = (struct value){0};
    if (cells[ESTIMATE].kind == VALUE_MISSING)
        return 0;
    int status = 0;
    if (measure->aggregate->traits & AGGREGATE_RANKS)
        status = estimate_quantile(estimation, measure, tally, cells);
    else if (estimation->lowest_rate < 1)
        estimate_moment(estimation, measure, tally, cells);
    if (estimation->lowest_rate == 1)
        cells[LOW] = cells[HIGH] = cells[ESTIMATE];
    return status;
}

/* `cells` follows the labels in `line`. */
static int put_measures(struct estimation *estimation, size_t tally, const struct value *line,
                        struct value *cells)
{
    const struct plan *plan = &estimation->grouping.plan;
    int status = 0;
    for (size_t i = 0; !status && i < plan->query->measure_count; i++) {
        const struct measure *measure = &plan->query->measures[i];
        if (!plan->query->per_field)
            tally = selection_find(&plan->selection, measure->field);
        cells[0] = value_of_text(slice_of(measure->name));
        if (!(status = estimate_measure(estimation, measure, tally, cells + 1)))
            status = estimation->visit(estimation->context, line);
    }
    return status;
}

static int put_group(void *context, const struct group *group)
{
    struct estimation *estimation = context;
    const struct plan *plan = &estimation->grouping.plan;
    const struct query *query = plan->query;
    struct value line[MOST_CELLS], *cells = line;
    estimation->group = group;
    estimation->lowest_rate = sampler_lowest_rate(plan->sampler, group->bucket);
    estimation->rows += group->rows;
    if (query_has(query, MODIFIER_EVERY))
        *cells++ = value_of_time(group->bucket.first);
    if (query_has(query, MODIFIER_BY))
        *cells++ = group->key;
    if (!query->per_field)
        return put_measures(estimation, 0, line, cells);
    int status = 0;
    for (size_t tally = 0; !status && tally < estimation->grouping.tally_count; tally++) {
        uint32_t field = plan->selection.fields[tally];
        cells[0] = value_of_text(slice_of(query_field(query, field)->name));
        status = put_measures(estimation, tally, line, cells + 1);
    }
    return status;
}

void sampled_add_columns(const struct query *query, struct table_printer *table)
{
    agg_add_label_columns(query, table);
    if (query->per_field)
        table_add_column(table, "field", TYPE_TEXT);
    table_add_column(table, "name", TYPE_TEXT);
    table_add_column(table, "estimate", TYPE_NUMBER);
    table_add_column(table, "low", TYPE_NUMBER);
    table_add_column(table, "high", TYPE_NUMBER);
}

int sampled_lines(const struct plan *plan, line_visitor *visit, void *context, uint64_t *rows)
{
    struct estimation estimation = {.visit = visit, .context = context};
    int status = grouping_make(plan, 0, &estimation.grouping);
    if (!status)
        status = grouping_run(&estimation.grouping, put_group, &estimation);
    *rows += estimation.rows;
    grouping_release(&estimation.grouping);
    return status;
}

int sampled_render(const struct plan *plan, struct answer *answer)
{
    struct result_table table;
    result_table_init(&table, plan, plan->format, agg_time_digits(plan->query), &answer->spill);
    sampled_add_columns(plan->query, &table.printer);
    int status = sampled_lines(plan, result_table_take_line, &table, &answer->rows);
    if (!status)
        status = result_table_finish(&table);
    result_table_release(&table);
    return status;
}

int sampled_narrow(struct plan *plan)
{
    const struct query *query = plan->query;
    for (size_t i = 0; i < query->measure_count; i++) {
        const struct measure *measure = &query->measures[i];
        if (measure->aggregate->traits & AGGREGATE_EXACT_ONLY)
            return fail(ENOENT, "%s is part of an exact state, and has no estimate", measure->name);
    }
    return sample_narrow(plan);
}
