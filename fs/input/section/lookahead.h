/* Settling a doubt about one record from those after it. The answer depends on the text alone,
 * never on how much of it has come: a search waits until it finds its answer, reaches
 * LOOKAHEAD_BYTES or is told not to wait. */
#pragma once

#include "fs/input/cells/lines.h"
#include "fs/input/section/all_dates.h"
#include "fs/input/time/likely_order.h"
#include "fs/input/time/summer_time.h"

#define LOOKAHEAD_BYTES ((uint64_t)4 << 20)

/* Where the long searches have got to, so that each reads the input once. All zeros at first. */
struct lookahead {
    struct summer_watch summer;
    uint64_t summer_offset;
    struct all_dates dates;
    uint64_t dates_offset, date_offset, decimal_offset;
    struct datetime last_date;
    unsigned monthly_orders;
    struct order_steps steps;
};

/* For the record at the window's start, whose date is `datetime`. Leaves what it found, if
 * anything, in the section. READ_WAIT, or 0 when there is no more to find. */
int look_ahead(struct lookahead *lookahead, struct section *section, struct parse_context *context,
               const struct text_window *window, enum outcome doubt,
               const struct datetime *datetime);
