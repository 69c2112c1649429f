#include "index/time_parts.h"

#include "index/basics.h"

#define SECONDS_PER_DAY 86400
#define EPOCH_WEEKDAY 3 /* a Thursday, counted from Monday as 0 */

/* A part at one moment of the local clock. Its times are seconds on that clock. */
struct clock_reading {
    int value;
    int64_t start, end; /* of the time in which it has that value; the end is not included */
    int64_t cycle;      /* changes whenever the value starts over */
};

static struct clock_reading read_cyclic(int64_t local, int64_t unit, int64_t count, int64_t origin)
{
    int64_t units = floor_divide(local, unit), cycle = floor_divide(units + origin, count);
    return (struct clock_reading){(int)(units + origin - cycle * count), units * unit,
                                  (units + 1) * unit, cycle};
}

static struct clock_reading read_days(int value, int64_t first_day, int64_t days, int64_t cycle)
{
    return (struct clock_reading){value, first_day * SECONDS_PER_DAY,
                                  (first_day + days) * SECONDS_PER_DAY, cycle};
}

static struct clock_reading read_date(enum local_part part, int64_t days)
{
    int year, month, day;
    civil_from_days(days, &year, &month, &day);
    if (part == LOCAL_DAY)
        return read_days(day, days, 1, year * 12 + month);
    if (part == LOCAL_MONTH)
        return read_days(month, days - day + 1, days_in_month(year, month), year);
    int64_t first = days_from_civil(year, 1, 1);
    return read_days(year, first, days_from_civil(year + 1, 1, 1) - first, 0);
}

static struct clock_reading read_clock(enum local_part part, int64_t time, int32_t offset)
{
    int64_t local = floor_divide(time, NANOS_PER_SECOND) + offset;
    if (part == LOCAL_MINUTE)
        return read_cyclic(local, 60, 60, 0);
    if (part == LOCAL_HOUR)
        return read_cyclic(local, 3600, 24, 0);
    if (part != LOCAL_WEEKDAY)
        return read_date(part, floor_divide(local, SECONDS_PER_DAY));
    struct clock_reading reading = read_cyclic(local, SECONDS_PER_DAY, 7, EPOCH_WEEKDAY);
    reading.value++;
    return reading;
}

/* As time_part_at, but *steady also ends where the offset changes. */
static int read_at_offset(const struct zone *zone, enum local_part part, int64_t time,
                          struct span *steady)
{
    int32_t offset = zone_offset(zone, time, steady);
    struct clock_reading reading = read_clock(part, time, offset);
    __int128 first = (__int128)(reading.start - offset) * NANOS_PER_SECOND;
    __int128 last = (__int128)(reading.end - offset) * NANOS_PER_SECOND - 1;
    if (first > steady->first)
        steady->first = (int64_t)first;
    if (last < steady->last)
        steady->last = (int64_t)last;
    return reading.value;
}

int time_part_at(const struct zone *zone, enum local_part part, int64_t time, struct span *steady)
{
    int value = read_at_offset(zone, part, time, steady);
    struct span next;
    while (zone && steady->first > INT64_MIN &&
           read_at_offset(zone, part, steady->first - 1, &next) == value)
        steady->first = next.first;
    while (zone && steady->last < INT64_MAX &&
           read_at_offset(zone, part, steady->last + 1, &next) == value)
        steady->last = next.last;
    return value;
}

struct span time_part_values(enum local_part part)
{
    static const struct span VALUES[LOCAL_PART_COUNT] = {
        [LOCAL_MINUTE] = {0, 59}, [LOCAL_HOUR] = {0, 23},  [LOCAL_WEEKDAY] = {1, 7},
        [LOCAL_DAY] = {1, 31},    [LOCAL_MONTH] = {1, 12}, [LOCAL_YEAR] = {1677, 2262},
    };
    return VALUES[part];
}

struct span time_part_bounds(const struct zone *zone, enum local_part part, struct span times)
{
    struct span bounds = SPAN_EMPTY;
    for (struct span steady;; times.first = steady.last + 1) {
        int32_t offset = zone_offset(zone, times.first, &steady);
        steady = span_intersect(steady, times);
        struct clock_reading first = read_clock(part, steady.first, offset);
        struct clock_reading last = read_clock(part, steady.last, offset);
        if (first.cycle != last.cycle)
            return time_part_values(part);
        bounds = span_join(bounds, (struct span){first.value, last.value});
        if (steady.last == times.last)
            return bounds;
    }
}

struct duration time_part_unit(enum local_part part)
{
    static const struct duration UNITS[LOCAL_PART_COUNT] = {
        [LOCAL_MINUTE] = {60 * NANOS_PER_SECOND, DURATION_NANOS},
        [LOCAL_HOUR] = {3600 * NANOS_PER_SECOND, DURATION_NANOS},
        [LOCAL_WEEKDAY] = {1, DURATION_DAYS},
        [LOCAL_DAY] = {1, DURATION_DAYS},
        [LOCAL_MONTH] = {1, DURATION_MONTHS},
        [LOCAL_YEAR] = {12, DURATION_MONTHS},
    };
    return UNITS[part];
}
