/* The round values and dates that mark a chart's axes. */
#pragma once

#include "fs/output/chart.h"
#include "fs/text/number_print.h"

#define AXIS_MAX_TICKS 24

struct tick {
    double place; /* from 0 to 1 */
    char label[NUMBER_TEXT_MAX];
    char date[sizeof "2024-03-05"]; /* under a clock time, where the day changes */
};

struct axis {
    struct value_range range; /* of a value axis */
    size_t tick_count;
    struct tick ticks[AXIS_MAX_TICKS];
};

/* An axis that covers `range`, with ticks at least a `most`th of its length apart. `margin` is the
 * share of the range to add at each end. */
void axis_of_values(struct value_range range, double margin, unsigned most, struct axis *out);
/* A time axis with room for labels of `characters` in all, the blanks between them included. */
void axis_of_times(const struct chart *chart, unsigned characters, struct axis *out);

/* Where a value lies, from 0 to 1. An infinity lies at an end. */
double axis_place(const struct axis *axis, number value);
/* The length of the longest label. */
size_t axis_label_length(const struct axis *axis);
