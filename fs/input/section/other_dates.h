/* A table's other dates, which the choice of its time must explain. */
#pragma once

#include "fs/input/section/parse_context.h"

/* Start it as all zeros. */
struct other_dates {
    size_t end_column; /* from 1, while the rows may be a list of places with their periods */
    unsigned rows, rises, falls;
    int64_t last_day;
};

/* Each takes the row in context->row, and its time by the section's plan, and may leave a doubt in
 * that plan. */
void other_dates_start(struct other_dates *dates, struct section *section,
                       const struct parse_context *context, const struct written_time *time);
void other_dates_add(struct other_dates *dates, struct section *section,
                     const struct written_time *time);
