#include "fs/path/aggregates.h"

#include "index/basics.h"

#define COUNTS_ANY (AGGREGATE_TAKES_TEXT | AGGREGATE_COUNTS)
#define STATE_COLUMN (AGGREGATE_UNLISTED | AGGREGATE_EXACT_ONLY)
#define TIME_OF_END (AGGREGATE_TAKES_TEXT | AGGREGATE_GIVES_TIME | AGGREGATE_EXACT_ONLY)

/* fs/path/measures.c reads p0 to p100 as the median at another rank. */
const struct aggregate AGGREGATES[AGGREGATE_ID_COUNT] = {
    [AGG_COUNT] = {"count", COUNTS_ANY},
    [AGG_SUM] = {"sum", 0},
    [AGG_MIN] = {"min", 0},
    [AGG_MAX] = {"max", 0},
    [AGG_MEAN] = {"mean", 0},
    [AGG_AVG] = {"avg", 0},
    [AGG_VAR] = {"var", 0},
    [AGG_STDDEV] = {"stddev", 0},
    [AGG_FIRST] = {"first", AGGREGATE_TAKES_TEXT},
    [AGG_LAST] = {"last", AGGREGATE_TAKES_TEXT},
    [AGG_FIRST_TIME] = {"first_time", TIME_OF_END},
    [AGG_LAST_TIME] = {"last_time", TIME_OF_END},
    [AGG_ARGMIN] = {"argmin", AGGREGATE_GIVES_TIME},
    [AGG_ARGMAX] = {"argmax", AGGREGATE_GIVES_TIME},
    [AGG_MEDIAN] = {"median", AGGREGATE_RANKS},
    [AGG_DURATION] = {"duration", AGGREGATE_FOLLOWS | COUNTS_ANY},
    [AGG_INTEGRAL] = {"integral", AGGREGATE_FOLLOWS},
    [AGG_INTEGRAL_H] = {"integral_h", AGGREGATE_FOLLOWS},
    [AGG_TWMEAN] = {"twmean", AGGREGATE_FOLLOWS},
    [AGG_DELTA] = {"delta", AGGREGATE_FOLLOWS},
    [AGG_INCREASE] = {"increase", AGGREGATE_FOLLOWS},
    [AGG_RATE] = {"rate", AGGREGATE_FOLLOWS},
    [AGG_CHANGES] = {"changes", AGGREGATE_FOLLOWS | COUNTS_ANY},
    [AGG_DISTINCT] = {"distinct", AGGREGATE_NEEDS_VALUES | COUNTS_ANY},
    [AGG_CIRCMEAN] = {"circmean", AGGREGATE_NEEDS_VALUES},
    [AGG_ROWS] = {"rows", COUNTS_ANY | AGGREGATE_UNLISTED},
    [AGG_SUM_REST] = {"sum_rest", STATE_COLUMN},
    [AGG_M2] = {"m2", STATE_COLUMN},
    [AGG_FIRST_ARRIVAL] = {"first_arrival", STATE_COLUMN | AGGREGATE_TAKES_TEXT},
    [AGG_LAST_ARRIVAL] = {"last_arrival", STATE_COLUMN | AGGREGATE_TAKES_TEXT},
};

const struct aggregate_table AGGREGATE_TABLES[] = {
    {"summary", "count,min,max,mean,stddev,sum,first,last"},
    {"state", "rows,count,sum,sum_rest,mean,m2,min,max,argmin,argmax,"
              "first,first_time,first_arrival,last,last_time,last_arrival"},
};
const size_t AGGREGATE_TABLE_COUNT = COUNT_OF(AGGREGATE_TABLES);

void aggregates_describe(struct buffer *out)
{
    for (size_t i = 0; i < AGGREGATE_ID_COUNT; i++)
        if (!(AGGREGATES[i].traits & AGGREGATE_UNLISTED))
            buffer_printf(out, "%s ", AGGREGATES[i].name);
    buffer_put_text(out, "p0..p100");
    for (size_t i = 0; i < AGGREGATE_TABLE_COUNT; i++)
        buffer_printf(out, " %s", AGGREGATE_TABLES[i].name);
}
