/* A column that counts through each day, whatever its name and place, beside dates with no clock;
 * or through each hour, beside hours with no minutes. */
#pragma once

#include "fs/input/section/parse_context.h"

#define DAY_PERIODS_MAX 8

/* Start it as all zeros. */
struct day_periods {
    struct {
        size_t column;
        int64_t first, last;
    } counters[DAY_PERIODS_MAX];
    size_t count; /* of those that have risen in each row */
    unsigned rows;
    bool has_day_ended, is_of_hours;
};

/* Each takes the row in context->row. */
void day_periods_start(struct day_periods *periods, const struct section *section,
                       const struct parse_context *context);
void day_periods_add(struct day_periods *periods, const struct parse_context *context,
                     bool is_same_day);

static inline bool day_periods_are_open(const struct day_periods *periods)
{
    return periods->count && !periods->has_day_ended;
}

/* The column, from 1, if it has given a day's hours, halves or quarters, or an hour's minutes. Else
 * 0. */
size_t day_periods_column(const struct day_periods *periods);
