/* A table's other dates, which the choice of its time must explain. */
#pragma once

#include "fs/input/section/parse_context.h"

#define OTHER_DATES_MAX 4

/* How a column's times have moved from row to row. */
struct date_course {
    size_t column;
    int64_t last; /* in seconds */
    unsigned rises, falls;
};

/* Start it as all zeros. */
struct other_dates {
    struct date_course own, rivals[OTHER_DATES_MAX];
    size_t rival_count;
    unsigned compared; /* rows */

    size_t end_column; /* from 1, while the rows may be a list of places with their periods */
    unsigned rows, rises, falls;
    int64_t last_day;
};

/* Each takes the row in context->row, and its time by the section's plan, and may leave a doubt in
 * that plan. */
void other_dates_start(struct other_dates *dates, struct section *section,
                       const struct parse_context *context, const struct written_time *time);
void other_dates_add(struct other_dates *dates, struct section *section,
                     const struct parse_context *context, const struct written_time *time);
bool other_dates_are_open(const struct other_dates *dates);
/* The column, from 1, whose times may as well be those of the rows. Else 0. */
size_t other_dates_rival(const struct other_dates *dates);
