/* Civil dates, time zones and time buckets. Times are nanoseconds since 1970 UTC; arithmetic that
 * leaves that range saturates. */
#pragma once

#include <stddef.h>

#include "index/span.h"

/* Offsets from UTC, for every time an int64_t can hold. A NULL zone is UTC. */
struct zone {
    const char *name;
    size_t count;           /* at least 1 */
    const int64_t *starts;  /* epoch seconds, rising; starts[0] is INT64_MIN */
    const int32_t *offsets; /* seconds east of UTC from starts[i] on */
    /* It stands in for a zone that this machine lacks, with the offset of UTC. That prints the
     * right instants. Whatever else needs a zone must refuse; see store/rows/missing_zone.h. */
    bool is_missing;
};

static inline bool zone_is_missing(const struct zone *zone)
{
    return zone && zone->is_missing;
}

enum duration_unit { DURATION_NANOS, DURATION_DAYS, DURATION_WEEKS, DURATION_MONTHS };

/* Days, weeks and months follow the calendar. A year is 12 months. A count of 0 means "unset". */
struct duration {
    int64_t count;
    enum duration_unit unit;
};

/* Days since 1970-01-01 and back. Months and days count from 1. */
int64_t days_from_civil(int year, int month, int day);
void civil_from_days(int64_t days, int *year, int *month, int *day);
int days_in_month(int year, int month);

/* The offset in force at `time`. *steady, if given, gets the times around it with that offset. */
int32_t zone_offset(const struct zone *zone, int64_t time, struct span *steady);

/* The epoch seconds at which local clocks show `local_seconds`, earliest first. Returns how many
 * there are: 2 in a repeated hour, and 0 in a skipped one, where instants[0] is the skip's end. */
int zone_instants(const struct zone *zone, int64_t local_seconds, int64_t instants[2]);

/* Moves by a duration, back if its count is negative. In a missing zone a calendar move goes at
 * least as far as it would in any real one, so that no row expires early. */
int64_t time_add(const struct zone *zone, int64_t time, struct duration duration);

/* The bucket that holds `time`. Buckets tile all time with no gap or overlap, so the next one
 * starts at last + 1. Every user of buckets takes its boundaries from here. */
struct span bucket_of(const struct zone *zone, struct duration width, int64_t time);
/* The same, where each bucket starts later by `shift` on the local clock. The shift must fit. */
struct span shifted_bucket_of(const struct zone *zone, struct duration width, struct duration shift,
                              int64_t time);
/* Whether a shift is shorter than every bucket, and in months only if the width is. */
bool shift_fits(struct duration width, struct duration shift);
