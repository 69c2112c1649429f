/* What only a whole file's dates can show: that it mixes orders, or starts in an older century. */
#pragma once

#include "fs/input/section/parse_context.h"

/* All zeros at first. */
struct all_dates {
    bool judges_orders, judges_century;
    unsigned sure_orders[ORDER_COUNT]; /* rows whose date has only that order */
    unsigned far_ahead;                /* rows that would be years from now */
    bool is_old;                       /* they start ahead, or leap a century */
    int64_t last_day;
    bool has_last;
};

/* For a table whose first row, in context->row, has that date. False if none of it is in doubt. */
bool all_dates_start(struct all_dates *dates, const struct section *section,
                     const struct parse_context *context, const struct datetime *first);
/* Takes the row in context->row. True once it has left a doubt in the section's plan. */
bool all_dates_add(struct all_dates *dates, struct section *section,
                   const struct parse_context *context);
