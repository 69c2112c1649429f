/* The functions of agg/. Adding one takes a row in AGGREGATES and a function beside it. */
#pragma once

#include "fs/query/answer/value.h"
#include "store/rows/summarize.h"

/* What is known of one field in one group of rows. */
struct aggregate_input {
    uint64_t rows;
    const struct summary *summary; /* with the parts that the aggregate asks for */
    struct value first, last;      /* with SUMMARY_ENDS; unlike the summary's, these may be text */
    number quantile;               /* the measure's own, if it has one */
};

enum aggregate_trait {
    AGGREGATE_TAKES_TEXT = 1 << 0,
    AGGREGATE_COUNTS = 1 << 1, /* has an answer, 0, for no values at all */
    AGGREGATE_GIVES_TIME = 1 << 2,
    AGGREGATE_RANKS = 1 << 3,    /* needs input.quantile */
    AGGREGATE_UNLISTED = 1 << 4, /* mainly a column of agg/state */
};

struct aggregate {
    const char *name;
    unsigned parts;  /* enum summary_parts */
    unsigned traits; /* enum aggregate_trait */
    struct value (*answer)(const struct aggregate_input *input);
};

/* A name that stands for several aggregates, with a line for each field. */
struct aggregate_table {
    const char *name;
    const char *columns;
};

extern const struct aggregate AGGREGATES[];
extern const size_t AGGREGATE_COUNT;
extern const struct aggregate_table AGGREGATE_TABLES[];
extern const size_t AGGREGATE_TABLE_COUNT;

/* Appends the listed names, as a list. */
void aggregates_describe(struct buffer *out);
