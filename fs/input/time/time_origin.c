#include "fs/input/time/time_origin.h"

#include "store/rows/missing_zone.h"

#define HALF_YEAR_DAYS 183
/* Clocks go back by this much in autumn. A longer step back is midnight. */
#define MOST_STEP_BACK 3600

struct time_origin time_plan_origin(const struct time_plan *plan, const struct series_info *info)
{
    const struct timestamp *set = &info->settings.time_origin;
    if (!info->settings.has_origin)
        return plan->origin;
    return (struct time_origin){true,
                                set->precision == TIMESTAMP_CLOCK,
                                set->local_seconds,
                                set->nanos,
                                {.is_named = set->has_offset, .offset = set->offset}};
}

int time_origin_count(const struct time_plan *plan, const struct series_info *info, int64_t excess,
                      int64_t *time)
{
    struct time_origin origin = time_plan_origin(plan, info);
    if (!origin.is_known)
        return 0;
    struct written_zone zone = time_plan_zone(plan, info, &(struct datetime){.zone = origin.zone});
    struct timestamp stamp = {origin.local_seconds, origin.nanos, zone.offset, !zone.rules,
                              TIMESTAMP_CLOCK};
    int64_t sum;
    bool fits = timestamp_resolve(&stamp, zone.rules, &sum) &&
                !__builtin_add_overflow(sum, *time, &sum) &&
                !__builtin_add_overflow(sum, excess, &sum);
    /* A number that would lie years ahead is an epoch time after all. */
    if (!excess && !is_small_time(*time) && (!fits || sum > info->now + YEAR_NANOS))
        return 0;
    if (!fits)
        return -ERANGE;
    if (zone_require(zone.rules, EINVAL, "a time_origin with no offset"))
        return -EINVAL;
    *time = sum;
    return 1;
}

static int64_t day_of(int64_t seconds)
{
    return seconds / SECONDS_PER_DAY - (seconds % SECONDS_PER_DAY < 0);
}

/* The first day from `least` on that has the month and the day of *day. */
static bool choose_year(int64_t least, int64_t *day)
{
    int year, month, date, least_month, least_date;
    civil_from_days(*day, &year, &month, &date);
    civil_from_days(least, &year, &least_month, &least_date);
    year += month < least_month || (month == least_month && date < least_date);
    *day = days_from_civil(year, month, date);
    return date <= days_in_month(year, month);
}

bool time_lacks_century(const struct time_plan *plan, const struct tokens *row)
{
    struct slice cell = tokens_at(row, plan->columns[0]);
    for (bool is_in_clock = false; cell.length;) {
        if (take_digits(&cell, SIZE_MAX).length >= 4 && !is_in_clock)
            return false;
        if (cell.length) {
            char mark = take_bytes(&cell, 1).text[0];
            is_in_clock = mark == ':' || (is_in_clock && mark != ' ');
        }
    }
    return plan->parts[0] == PART_STAMP || plan->parts[0] == PART_YEAR;
}

bool time_origin_give_century(const struct time_origin *origin, int64_t *day)
{
    int year, month, date, first_year, first_month, first_date;
    civil_from_days(*day, &year, &month, &date);
    civil_from_days(day_of(origin->local_seconds), &first_year, &first_month, &first_date);
    while (year >= first_year + 100)
        year -= 100;
    *day = days_from_civil(year, month, date);
    return date <= days_in_month(year, month);
}

bool time_origin_complete(const struct time_origin *origin, const struct time_sequence *sequence,
                          int32_t offset, const struct datetime *datetime, int64_t *day)
{
    int64_t before =
        sequence->has_last ? sequence->last / NANOS_PER_SECOND + offset : origin->local_seconds;
    if (datetime->has_date)
        return choose_year(day_of(before) - (sequence->has_last ? HALF_YEAR_DAYS : 1), day);
    *day = day_of(before);
    int64_t step = *day * SECONDS_PER_DAY + datetime->seconds - before;
    if (sequence->trend < 0)
        *day -= step > SECONDS_PER_DAY / 2;
    else
        *day += step < -MOST_STEP_BACK;
    return true;
}
