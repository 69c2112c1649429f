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

void plan_by_scores(struct time_finder *finder, struct time_plan *out);
void plan_by_time_column(struct time_finder *finder, struct time_plan *out);
