/* The grammar of agg/'s functions. What each computes is in fs/query/agg/functions.c, or for
 * those that are AGGREGATE_IN_PARTS in fs/query/lasting/answers.c. */
#pragma once

#include "store/base/bytes.h"

/* In the order of listings. */
enum aggregate_id {
    AGG_COUNT,
    AGG_SUM,
    AGG_MIN,
    AGG_MAX,
    AGG_MEAN,
    AGG_AVG,
    AGG_VAR,
    AGG_STDDEV,
    AGG_FIRST,
    AGG_LAST,
    AGG_FIRST_TIME,
    AGG_LAST_TIME,
    AGG_ARGMIN,
    AGG_ARGMAX,
    AGG_MEDIAN,
    AGG_DURATION,
    AGG_INTEGRAL,
    AGG_INTEGRAL_H,
    AGG_TWMEAN,
    AGG_DELTA,
    AGG_INCREASE,
    AGG_RATE,
    AGG_CHANGES,
    AGG_DISTINCT,
    AGG_CIRCMEAN,
    AGG_ROWS,
    AGG_SUM_REST,
    AGG_M2,
    AGG_FIRST_ARRIVAL,
    AGG_LAST_ARRIVAL,
    AGGREGATE_ID_COUNT,
};

enum aggregate_trait {
    AGGREGATE_TAKES_TEXT = 1 << 0,
    AGGREGATE_COUNTS = 1 << 1, /* has an answer, 0, for no values at all */
    AGGREGATE_GIVES_TIME = 1 << 2,
    AGGREGATE_RANKS = 1 << 3,        /* is a quantile, which no summary holds */
    AGGREGATE_UNLISTED = 1 << 4,     /* mainly a column of agg/state */
    AGGREGATE_EXACT_ONLY = 1 << 5,   /* a sample has no estimate of it */
    AGGREGATE_FOLLOWS = 1 << 6,      /* follows each sensor's values through time */
    AGGREGATE_NEEDS_VALUES = 1 << 7, /* needs each value, in any order */
    AGGREGATE_IN_PARTS = AGGREGATE_FOLLOWS | AGGREGATE_NEEDS_VALUES, /* see fs/query/lasting/ */
};

struct aggregate {
    const char *name;
    unsigned traits; /* enum aggregate_trait */
};

/* A name that stands for several aggregates, with a line for each field. */
struct aggregate_table {
    const char *name;
    const char *columns;
};

extern const struct aggregate AGGREGATES[AGGREGATE_ID_COUNT];
extern const struct aggregate_table AGGREGATE_TABLES[];
extern const size_t AGGREGATE_TABLE_COUNT;

static inline enum aggregate_id aggregate_id_of(const struct aggregate *aggregate)
{
    return (enum aggregate_id)(aggregate - AGGREGATES);
}

/* Appends the listed names, as a list. */
void aggregates_describe(struct buffer *out);
