/* Rows' own lifetimes, in the field that `lifetime_column` names. A text is a duration, or a date
 * and time. A number is seconds to live, or from 1e9 up the epoch time of expiry. */
#pragma once

#include "index/calendar.h"
#include "store/rows/block.h"

/* 0 if a cell with this text (a number's included) is a lifetime, else -EINVAL with words.
 * *expiry is when a row at `time` expires by it. */
int lifetime_check(const char *text, size_t length, const struct zone *zone, int64_t time,
                   int64_t *expiry);

/* As text_rules.read_expiries. A cell that cannot be read never expires. */
void lifetime_read_expiries(const struct zone *zone, const struct block *block,
                            const struct column *lifetimes, int64_t *expiries);
