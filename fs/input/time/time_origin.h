/* Times that are incomplete without an origin: small numbers, times of day, dates with no year. */
#pragma once

#include "fs/input/time/time_sequence.h"

/* The `time_origin` setting, or else the start that the lines above the table give. */
struct time_origin time_plan_origin(const struct time_plan *plan, const struct series_info *info);

/* Adds the origin, if there is one and *time plus `excess` is a count from it. 1 if it did, 0 if
 * not, -ERANGE if the sum does not fit, and -EINVAL with words if its zone is missing. */
int time_origin_count(const struct time_plan *plan, const struct series_info *info, int64_t excess,
                      int64_t *time);

/* Whether the row's date has only the last two digits of its year. */
bool time_lacks_century(const struct time_plan *plan, const struct tokens *row);
/* Moves such a day into the hundred years from the origin on. False for 29 February 1900. */
bool time_origin_give_century(const struct time_origin *origin, int64_t *day);
/* The day of a time of day, or of a date with no year, on a clock that is `offset` ahead of UTC. It
 * follows from the row before, or else from the origin. False for 29 February in another year. */
bool time_origin_complete(const struct time_origin *origin, const struct time_sequence *sequence,
                          int32_t offset, const struct datetime *datetime, int64_t *day);
