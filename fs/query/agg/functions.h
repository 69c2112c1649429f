/* What each aggregate computes. */
#pragma once

#include "fs/path/aggregates.h"
#include "fs/query/answer/value.h"
#include "store/rows/summarize.h"

/* What is known of one field in one group of rows. */
struct aggregate_input {
    uint64_t rows;
    const struct summary *summary; /* with the parts that the function asks for */
    struct value first, last;      /* with SUMMARY_ENDS; unlike the summary's, these may be text */
    number quantile;               /* with AGGREGATE_RANKS */
};

struct aggregate_function {
    unsigned parts; /* enum summary_parts */
    struct value (*answer)(const struct aggregate_input *input);
};

/* A unit test fails if an id has no entry, unless it is AGGREGATE_IN_PARTS. */
extern const struct aggregate_function AGGREGATE_FUNCTIONS[AGGREGATE_ID_COUNT];

static inline const struct aggregate_function *function_of(const struct aggregate *aggregate)
{
    return &AGGREGATE_FUNCTIONS[aggregate_id_of(aggregate)];
}
