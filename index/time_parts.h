/* Parts of the local time, such as the hour, as integers. */
#pragma once

#include "index/calendar.h"

/* From the part that changes most often. */
enum local_part {
    LOCAL_MINUTE,
    LOCAL_HOUR,
    LOCAL_WEEKDAY, /* Monday is 1 */
    LOCAL_DAY,
    LOCAL_MONTH,
    LOCAL_YEAR,
    LOCAL_PART_COUNT,
};

/* The part's value at `time`. *steady gets all the times around it that have that value too. The
 * later parts do not change within it either. */
int time_part_at(const struct zone *zone, enum local_part part, int64_t time, struct span *steady);

/* All the values that the part can have. */
struct span time_part_values(enum local_part part);

/* Covers the part's values at all these times. One value if the part is steady. */
struct span time_part_bounds(const struct zone *zone, enum local_part part, struct span times);

/* The width of the buckets in which the part is steady. */
struct duration time_part_unit(enum local_part part);
