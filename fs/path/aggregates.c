#include "fs/path/aggregates.h"

#include <math.h>

#include "index/basics.h"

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

#define ANY_STATE (AGGREGATE_TAKES_TEXT | AGGREGATE_UNLISTED)

/* fs/path/measures.c reads p0 to p100 as the median at another rank. */
const struct aggregate AGGREGATES[] = {
    {"count", 0, AGGREGATE_TAKES_TEXT | AGGREGATE_COUNTS, answer_count},
    {"sum", SUMMARY_SUM, 0, answer_sum},
    {"min", SUMMARY_BOUNDS, 0, answer_min},
    {"max", SUMMARY_BOUNDS, 0, answer_max},
    {"mean", SUMMARY_SUM, 0, answer_mean},
    {"avg", SUMMARY_SUM, 0, answer_mean},
    {"var", SUMMARY_SUM | SUMMARY_SPREAD, 0, answer_variance},
    {"stddev", SUMMARY_SUM | SUMMARY_SPREAD, 0, answer_stddev},
    {"first", SUMMARY_ENDS, AGGREGATE_TAKES_TEXT, answer_first},
    {"last", SUMMARY_ENDS, AGGREGATE_TAKES_TEXT, answer_last},
    {"argmin", SUMMARY_BOUNDS, AGGREGATE_GIVES_TIME, answer_argmin},
    {"argmax", SUMMARY_BOUNDS, AGGREGATE_GIVES_TIME, answer_argmax},
    {"median", SUMMARY_BOUNDS, AGGREGATE_RANKS, answer_quantile},
    {"rows", 0, ANY_STATE | AGGREGATE_COUNTS, answer_rows},
    {"sum_rest", SUMMARY_SUM, AGGREGATE_UNLISTED, answer_sum_rest},
    {"m2", SUMMARY_SUM | SUMMARY_SPREAD, AGGREGATE_UNLISTED, answer_m2},
    {"first_time", SUMMARY_ENDS, ANY_STATE | AGGREGATE_GIVES_TIME, answer_first_time},
    {"last_time", SUMMARY_ENDS, ANY_STATE | AGGREGATE_GIVES_TIME, answer_last_time},
    {"first_arrival", SUMMARY_ENDS, ANY_STATE, answer_first_arrival},
    {"last_arrival", SUMMARY_ENDS, ANY_STATE, answer_last_arrival},
};
const size_t AGGREGATE_COUNT = COUNT_OF(AGGREGATES);

const struct aggregate_table AGGREGATE_TABLES[] = {
    {"summary", "count,min,max,mean,stddev,sum,first,last"},
    {"state", "rows,count,sum,sum_rest,mean,m2,min,max,argmin,argmax,"
              "first,first_time,first_arrival,last,last_time,last_arrival"},
};
const size_t AGGREGATE_TABLE_COUNT = COUNT_OF(AGGREGATE_TABLES);

void aggregates_describe(struct buffer *out)
{
    for (size_t i = 0; i < AGGREGATE_COUNT; i++)
        if (!(AGGREGATES[i].traits & AGGREGATE_UNLISTED))
            buffer_printf(out, "%s ", AGGREGATES[i].name);
    buffer_put_text(out, "p0..p100");
    for (size_t i = 0; i < AGGREGATE_TABLE_COUNT; i++)
        buffer_printf(out, " %s", AGGREGATE_TABLES[i].name);
}
