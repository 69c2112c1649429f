#include "index/calendar.h"

#include "index/basics.h"

#define SECONDS_PER_DAY 86400
/* The Gregorian calendar repeats every 400 years. */
#define DAYS_PER_ERA 146097
/* From 0000-03-01. Years that start in March end with their leap day. */
#define DAYS_BEFORE_EPOCH 719468
#define MONDAY_BEFORE_EPOCH (-3)
/* Well past both ends of time, yet far from any overflow. */
#define DAY_LIMIT 200000
#define MONTH_LIMIT 6000

typedef __int128 wide;

static wide round_down(wide value, wide step)
{
    wide rest = value % step;
    return value - (rest < 0 ? rest + step : rest);
}

static int64_t saturate(wide value)
{
    if (value < INT64_MIN)
        return INT64_MIN;
    return value > INT64_MAX ? INT64_MAX : (int64_t)value;
}

static int64_t clamp(wide value, int64_t limit)
{
    if (value < -limit)
        return -limit;
    return value > limit ? limit : (int64_t)value;
}

static wide nanos(int64_t seconds)
{
    return (wide)seconds * NANOS_PER_SECOND;
}

int64_t days_from_civil(int year, int month, int day)
{
    int64_t years = (int64_t)year - (month <= 2);
    int64_t era = floor_divide(years, 400), year_of_era = years - era * 400;
    int since_march = month > 2 ? month - 3 : month + 9;
    int day_of_year = (153 * since_march + 2) / 5 + day - 1;
    return era * DAYS_PER_ERA + year_of_era * 365 + year_of_era / 4 - year_of_era / 100 +
           day_of_year - DAYS_BEFORE_EPOCH;
}

void civil_from_days(int64_t days, int *year, int *month, int *day)
{
    /* Counting quarter days makes centuries, and then years, all the same length. */
    int64_t quarters = 4 * (days + DAYS_BEFORE_EPOCH) + 3;
    int64_t century = floor_divide(quarters, DAYS_PER_ERA);
    int quarters_of_century = (int)(quarters - century * DAYS_PER_ERA) | 3;
    int day_of_year = quarters_of_century % 1461 / 4;
    int since_march = (5 * day_of_year + 2) / 153;
    *day = day_of_year - (153 * since_march + 2) / 5 + 1;
    *month = since_march < 10 ? since_march + 3 : since_march - 9;
    *year = (int)(century * 100) + quarters_of_century / 1461 + (*month <= 2);
}

int days_in_month(int year, int month)
{
    static const int DAYS[12] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool leap_day = month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return DAYS[month - 1] + leap_day;
}

static size_t period_at(const struct zone *zone, int64_t seconds)
{
    size_t low = 0, high = zone->count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (zone->starts[middle] <= seconds)
            low = middle;
        else
            high = middle;
    }
    return low;
}

int32_t zone_offset(const struct zone *zone, int64_t time, struct span *steady)
{
    if (steady)
        *steady = SPAN_ALL;
    if (!zone)
        return 0;
    size_t period = period_at(zone, floor_divide(time, NANOS_PER_SECOND));
    if (steady) {
        steady->first = saturate(nanos(zone->starts[period]));
        if (period + 1 < zone->count)
            steady->last = saturate(nanos(zone->starts[period + 1]) - 1);
    }
    return zone->offsets[period];
}

int zone_instants(const struct zone *zone, int64_t local_seconds, int64_t instants[2])
{
    instants[0] = instants[1] = local_seconds;
    if (!zone)
        return 1;
    /* No offset comes near two days, so no earlier period can show this time. */
    size_t period = period_at(zone, saturate((wide)local_seconds - 2 * SECONDS_PER_DAY));
    int found = 0;
    for (; period < zone->count && found < 2; period++) {
        int64_t instant = saturate((wide)local_seconds - zone->offsets[period]);
        if (instant < zone->starts[period]) {
            if (!found)
                instants[0] = zone->starts[period];
            break;
        }
        if (period + 1 == zone->count || instant < zone->starts[period + 1])
            instants[found++] = instant;
    }
    if (found < 2)
        instants[1] = instants[0];
    return found;
}

/* Months count from January 1970. A day past the month's end becomes its last. */
static int64_t day_in_month(wide months, int day)
{
    int64_t index = clamp(months, MONTH_LIMIT), years = floor_divide(index, 12);
    int year = 1970 + (int)years, month = (int)(index - years * 12) + 1;
    int last = days_in_month(year, month);
    return days_from_civil(year, month, day < last ? day : last);
}

static int64_t month_of_day(int64_t days, int *day)
{
    int year, month;
    civil_from_days(days, &year, &month, day);
    return (year - 1970) * 12 + month - 1;
}

static wide days_of(struct duration duration)
{
    return (wide)duration.count * (duration.unit == DURATION_WEEKS ? 7 : 1);
}

static int64_t move_day(int64_t days, struct duration duration)
{
    if (duration.unit != DURATION_MONTHS)
        return clamp(days + days_of(duration), DAY_LIMIT);
    int day;
    int64_t month = month_of_day(days, &day);
    return day_in_month((wide)month + duration.count, day);
}

int64_t time_add(const struct zone *zone, int64_t time, struct duration duration)
{
    if (duration.unit == DURATION_NANOS || duration.count == 0)
        return saturate((wide)time + duration.count);
    int64_t seconds = floor_divide(time, NANOS_PER_SECOND);
    int32_t offset = zone_offset(zone, time, NULL);
    int64_t day = floor_divide(seconds + offset, SECONDS_PER_DAY);
    int64_t local = seconds + offset + (move_day(day, duration) - day) * SECONDS_PER_DAY;
    if (zone_is_missing(zone)) {
        /* Offsets change by a day at most. With months, the local date may lie in another one. */
        int64_t spare_days = duration.unit == DURATION_MONTHS ? 4 : 1;
        local += (duration.count < 0 ? -spare_days : spare_days) * SECONDS_PER_DAY;
    }
    int64_t instants[2];
    if (!zone_instants(zone, local, instants))
        return saturate(nanos(instants[0]));
    /* In a repeated hour, stay on the same side of the change. */
    int64_t moved = instants[instants[1] == local - offset];
    return saturate(time + nanos(moved - seconds));
}

/* Buckets of a fixed width on the local clock, in nanoseconds. */
struct clock_grid {
    const struct zone *zone;
    int64_t width, shift;
};

/* What to add to a time so that buckets start at multiples of their width. */
static wide grid_offset(struct clock_grid grid, int64_t time, struct span *steady)
{
    return nanos(zone_offset(grid.zone, time, steady)) - grid.shift;
}

/* A clock bucket starts whenever local clocks show a multiple of its width, and when a change of
 * offset makes them jump into another bucket. */
static bool change_starts_bucket(struct clock_grid grid, int64_t change)
{
    wide before = change - 1 + grid_offset(grid, change - 1, NULL);
    wide after = change + grid_offset(grid, change, NULL);
    wide start = round_down(after, grid.width);
    /* A jump by whole buckets leaves a shifted grid as it was, so 1h+15m stays an hour long. */
    bool keeps_step = grid.shift && (after - before - 1) % grid.width == 0;
    return start == after || (!keeps_step && start != round_down(before, grid.width));
}

/* Where the bucket would start if the offset at `time` held for ever. */
static wide steady_start(struct clock_grid grid, int64_t time, struct span *steady)
{
    wide offset = grid_offset(grid, time, steady);
    return round_down(time + offset, grid.width) - offset;
}

static int64_t clock_bucket_first(struct clock_grid grid, int64_t time)
{
    for (struct span steady;; time = steady.first - 1) {
        wide first = steady_start(grid, time, &steady);
        if (first >= steady.first)
            return (int64_t)first;
        if (steady.first == INT64_MIN || change_starts_bucket(grid, steady.first))
            return steady.first;
    }
}

static int64_t clock_bucket_last(struct clock_grid grid, int64_t time)
{
    for (struct span steady;; time = steady.last + 1) {
        wide last = steady_start(grid, time, &steady) + grid.width - 1;
        if (last < steady.last)
            return (int64_t)last;
        if (steady.last == INT64_MAX || change_starts_bucket(grid, steady.last + 1))
            return steady.last;
    }
}

static struct span clock_bucket(struct clock_grid grid, int64_t time)
{
    if (grid.zone || grid.shift)
        return (struct span){clock_bucket_first(grid, time), clock_bucket_last(grid, time)};
    int64_t rest = time % grid.width;
    wide first = (wide)time - (rest < 0 ? rest + grid.width : rest);
    return (struct span){saturate(first), saturate(first + grid.width - 1)};
}

/* Buckets of days, weeks or months, which start so many months and then nanoseconds late. */
struct calendar_grid {
    const struct zone *zone;
    struct duration width;
    int64_t months, nanos;
};

/* The first instant of the calendar bucket with this number, counted from 1970. */
static wide calendar_start(struct calendar_grid grid, int64_t bucket)
{
    struct duration width = grid.width;
    int64_t origin = width.unit == DURATION_WEEKS ? MONDAY_BEFORE_EPOCH : 0;
    int64_t day = width.unit == DURATION_MONTHS
                      ? day_in_month((wide)bucket * width.count + grid.months, 1)
                      : clamp(origin + bucket * days_of(width), DAY_LIMIT);
    int64_t instants[2];
    bool is_shown =
        zone_instants(grid.zone, day * SECONDS_PER_DAY + grid.nanos / NANOS_PER_SECOND, instants);
    return nanos(instants[0]) + (is_shown ? grid.nanos % NANOS_PER_SECOND : 0);
}

static int64_t calendar_number(struct calendar_grid grid, int64_t day)
{
    int day_of_month;
    if (grid.width.unit == DURATION_MONTHS)
        return floor_divide(month_of_day(day, &day_of_month) - grid.months, grid.width.count);
    if (grid.width.unit == DURATION_WEEKS)
        return floor_divide(floor_divide(day - MONDAY_BEFORE_EPOCH, 7), grid.width.count);
    return floor_divide(day, grid.width.count);
}

static struct span calendar_bucket(struct calendar_grid grid, int64_t time)
{
    int64_t local = floor_divide(time, NANOS_PER_SECOND) + zone_offset(grid.zone, time, NULL);
    /* Rounded up, so that the first guess is never too late. */
    int64_t shift = -floor_divide(-grid.nanos, NANOS_PER_SECOND);
    int64_t bucket = calendar_number(grid, floor_divide(local - shift, SECONDS_PER_DAY));
    wide next = calendar_start(grid, bucket + 1);
    /* Clocks set back across midnight show the old day again after the new one has begun. */
    while (next <= time)
        next = calendar_start(grid, ++bucket + 1);
    return (struct span){saturate(calendar_start(grid, bucket)), saturate(next - 1)};
}

/* On the local clock, where a day has 24 hours and a month at least 28 days. */
static wide least_nanos(struct duration duration)
{
    if (duration.unit == DURATION_NANOS)
        return duration.count;
    wide days = duration.unit == DURATION_MONTHS ? (wide)duration.count * 28 : days_of(duration);
    return days * SECONDS_PER_DAY * NANOS_PER_SECOND;
}

bool shift_fits(struct duration width, struct duration shift)
{
    return (shift.unit != DURATION_MONTHS || width.unit == DURATION_MONTHS) &&
           least_nanos(shift) < least_nanos(width) && least_nanos(shift) <= INT64_MAX;
}

struct span shifted_bucket_of(const struct zone *zone, struct duration width, struct duration shift,
                              int64_t time)
{
    if (width.count <= 0)
        return SPAN_ALL;
    int64_t months = shift.unit == DURATION_MONTHS ? shift.count : 0;
    int64_t late = months ? 0 : (int64_t)least_nanos(shift);
    if (width.unit == DURATION_NANOS)
        return clock_bucket((struct clock_grid){zone, width.count, late}, time);
    return calendar_bucket((struct calendar_grid){zone, width, months, late}, time);
}

struct span bucket_of(const struct zone *zone, struct duration width, int64_t time)
{
    return shifted_bucket_of(zone, width, (struct duration){0}, time);
}
