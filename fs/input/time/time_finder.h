/* What the two ways of finding a time plan share: by scores, and by the `time_column` setting. */
#pragma once

#include "fs/input/time/time_plan.h"

#define NO_COLUMN SIZE_MAX

struct time_finder {
    struct series_info *info;
    const struct interner *names;
    const struct tokens *row;
    struct name_traits *traits;
    size_t count;
    const struct time_clues *clues; /* NULL unless it is a table */
    int status;
};

static inline struct slice cell_at(const struct time_finder *finder, size_t column)
{
    return slice_trim(tokens_at(finder->row, column));
}

/* False if there is no such column, or the plan has it already. */
bool plan_add_column(const struct time_finder *finder, struct time_plan *plan, size_t column,
                     enum time_part part);
/* Whether the cell is a date in digits alone, and not an epoch number. */
bool is_digits_date(struct time_finder *finder, const struct time_plan *plan, struct slice cell,
                    struct datetime *datetime);

/* The column after an epoch number, if it has the nanoseconds. */
void plan_add_nanoseconds(const struct time_finder *finder, struct time_plan *plan);
/* Whether the cell is a time of day, under a name that does not make it a reading. */
bool may_be_clock(const struct time_finder *finder, size_t column);
bool finder_has_field(const struct time_finder *finder, size_t column);
/* Whether it is the time of writing, which gives way to others unless the series has been taking
 * it. */
bool gives_way(const struct time_finder *finder, size_t column);
bool is_lifetime_column(const struct time_finder *finder, size_t column);
enum time_scale series_scale(struct time_finder *finder);

void plan_by_scores(struct time_finder *finder, struct time_plan *out);
void plan_by_time_column(struct time_finder *finder, struct time_plan *out);
void plan_weigh_evidence(struct time_finder *finder, struct time_plan *plan);
