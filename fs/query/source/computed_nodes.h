/* What the summaries of stored fields can tell of computed ones. */
#pragma once

#include "fs/query/source/source.h"

/* How much of a summary is true. Each promises all that those before it do. */
enum summary_grade {
    GRADE_GUESS,   /* nothing */
    GRADE_SAFE,    /* its bounds hold every value; a count of none or of all the rows is true */
    GRADE_COUNTED, /* its count */
    GRADE_VALUES,  /* all but printed_bytes */
    GRADE_WHOLE,
};

/* A node's rows, with a summary for each of `fields`. */
struct node_fields {
    const struct computed_fields *computed;
    const struct zone *zone;
    const struct extent *extent;
    const uint32_t *fields; /* among them are the inputs of the defined ones */
    size_t field_count;
    struct summary *summaries;
};

/* Fills in the summary of the computed field at `index`, from those of the stored ones. */
enum summary_grade summarize_computed(const struct node_fields *node, size_t index);
