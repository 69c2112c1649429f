/* A record with keys needs no time, so an epoch under an unusual key could pass for a reading. */
#pragma once

#include "fs/input/time/time_plan.h"

#define NO_EPOCH SIZE_MAX

/* Whether it is an epoch of this century, in seconds or in thousandths of them down to nanoseconds.
 */
bool is_epoch_before(struct slice cell, int64_t end_seconds);

/* The first column whose number is an epoch of recent years, and that is neither a field of the
 * series nor named as an amount. */
size_t unnamed_epoch_find(const struct series_info *info, const struct interner *names,
                          const struct tokens *row);

/* For a record in which no time was found: takes that column if its name hints at a time, and
 * otherwise gives READ_BAD with words. Leaves the plan alone if there is no such column. */
int unnamed_epoch_plan(const struct series_info *info, const struct interner *names,
                       const struct tokens *row, struct time_plan *plan);
