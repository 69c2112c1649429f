#include "fs/query/agg/functions.h"

#include <math.h>

static struct value answer_rows(const struct aggregate_input *input)
{
    return value_of_integer(input->rows);
}

static struct value answer_count(const struct aggregate_input *input)
{
    return value_of_integer(input->summary->count);
}

static double rounded_sum(struct wide_sum sum)
{
    return isfinite(sum.high) ? sum.high + sum.low : sum.high;
}

static struct value answer_sum(const struct aggregate_input *input)
{
    const struct summary *summary = input->summary;
    return summary->has_fractions ? value_of_number(rounded_sum(summary->sum))
                                  : value_of_integer(wide_sum_to_integer(summary->sum));
}

/* What rounding took from the sum. */
static struct value answer_sum_rest(const struct aggregate_input *input)
{
    struct wide_sum sum = input->summary->sum;
    if (!input->summary->has_fractions || !isfinite(sum.high))
        return value_of_number(0);
    return value_of_number(sum.high - rounded_sum(sum) + sum.low);
}

static struct value answer_min(const struct aggregate_input *input)
{
    return value_of_number(input->summary->min);
}

static struct value answer_max(const struct aggregate_input *input)
{
    return value_of_number(input->summary->max);
}

static struct value answer_mean(const struct aggregate_input *input)
{
    return value_of_number(summary_mean(input->summary));
}

static struct value answer_m2(const struct aggregate_input *input)
{
    return value_of_number(input->summary->m2);
}

static struct value answer_variance(const struct aggregate_input *input)
{
    return value_of_number(summary_variance(input->summary));
}

static struct value answer_stddev(const struct aggregate_input *input)
{
    return value_of_number(sqrt(summary_variance(input->summary)));
}

static struct value answer_first(const struct aggregate_input *input)
{
    return input->first;
}

static struct value answer_last(const struct aggregate_input *input)
{
    return input->last;
}

static struct value answer_argmin(const struct aggregate_input *input)
{
    return value_of_time(input->summary->min_time);
}

static struct value answer_argmax(const struct aggregate_input *input)
{
    return value_of_time(input->summary->max_time);
}

static struct value answer_quantile(const struct aggregate_input *input)
{
    return value_of_number(input->quantile);
}

static struct value answer_first_time(const struct aggregate_input *input)
{
    return value_of_time(input->summary->first_at.time);
}

static struct value answer_last_time(const struct aggregate_input *input)
{
    return value_of_time(input->summary->last_at.time);
}

static struct value answer_first_arrival(const struct aggregate_input *input)
{
    return value_of_integer(input->summary->first_at.arrival);
}

static struct value answer_last_arrival(const struct aggregate_input *input)
{
    return value_of_integer(input->summary->last_at.arrival);
}

const struct aggregate_function AGGREGATE_FUNCTIONS[AGGREGATE_ID_COUNT] = {
    [AGG_COUNT] = {0, answer_count},
    [AGG_SUM] = {SUMMARY_SUM, answer_sum},
    [AGG_MIN] = {SUMMARY_BOUNDS, answer_min},
    [AGG_MAX] = {SUMMARY_BOUNDS, answer_max},
    [AGG_MEAN] = {SUMMARY_SUM, answer_mean},
    [AGG_AVG] = {SUMMARY_SUM, answer_mean},
    [AGG_VAR] = {SUMMARY_SUM | SUMMARY_SPREAD, answer_variance},
    [AGG_STDDEV] = {SUMMARY_SUM | SUMMARY_SPREAD, answer_stddev},
    [AGG_FIRST] = {SUMMARY_ENDS, answer_first},
    [AGG_LAST] = {SUMMARY_ENDS, answer_last},
    [AGG_ARGMIN] = {SUMMARY_BOUNDS, answer_argmin},
    [AGG_ARGMAX] = {SUMMARY_BOUNDS, answer_argmax},
    [AGG_MEDIAN] = {SUMMARY_BOUNDS, answer_quantile},
    [AGG_ROWS] = {0, answer_rows},
    [AGG_SUM_REST] = {SUMMARY_SUM, answer_sum_rest},
    [AGG_M2] = {SUMMARY_SUM | SUMMARY_SPREAD, answer_m2},
    [AGG_FIRST_TIME] = {SUMMARY_ENDS, answer_first_time},
    [AGG_LAST_TIME] = {SUMMARY_ENDS, answer_last_time},
    [AGG_FIRST_ARRIVAL] = {SUMMARY_ENDS, answer_first_arrival},
    [AGG_LAST_ARRIVAL] = {SUMMARY_ENDS, answer_last_arrival},
};
