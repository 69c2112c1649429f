/* Whether columns with no names, as in 2024,3,5,10,30,21.5, are the parts of a time. */
#pragma once

#include "fs/input/cells/token.h"

#define UNNAMED_PARTS_MAX 6
/* More than a day has minutes. */
#define UNNAMED_PARTS_ROWS 1500

/* The columns as a year, its day and hhmm, which the older Campbell loggers write. */
struct year_days {
    int64_t day, last, step; /* the last two in minutes */
    bool has_new_day, is_out;
};

/* Start it with the year's column. */
struct unnamed_parts {
    size_t first;
    size_t count; /* so many columns from there have been in range in every row */
    unsigned rows;
    bool has_new_day, has_fraction;
    bool skips_months; /* the rows do not follow month by month */
    struct year_days year_days;
    /* For each count of parts: */
    int64_t last[UNNAMED_PARTS_MAX + 1], step[UNNAMED_PARTS_MAX + 1];
    bool is_uneven[UNNAMED_PARTS_MAX + 1], has_stalled[UNNAMED_PARTS_MAX + 1];
    bool is_padded[UNNAMED_PARTS_MAX + 1]; /* its last part has had a zero in front */
};

bool may_start_with_month(const struct tokens *row);
void unnamed_parts_add(struct unnamed_parts *parts, const struct tokens *row);
/* Whether more rows would change nothing. */
bool unnamed_parts_are_judged(const struct unnamed_parts *parts);
bool unnamed_parts_have_year_day(const struct unnamed_parts *parts);
/* How many parts the time has, or 0 if the rows leave any doubt. */
size_t unnamed_parts_count(const struct unnamed_parts *parts);
