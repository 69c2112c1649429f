/* Whether small numbers with no unit are seconds, by their size and their steps. */
#include <stdlib.h>

#include "fs/input/section/first_rows_private.h"

#define LEAST_MILLIS_STEP (100 * NANOS_PER_SECOND)
#define LEAST_PACKED_CLOCK 10000
/* With a fraction, less is more likely the seconds of a day. */
#define LEAST_SURE_CLOCK 86400
/* Lower ones are taken for a spreadsheet's days. */
#define MODIFIED_JULIAN_FIRST 60000
#define MODIFIED_JULIAN_OF_1970 40587
/* A multiple of 24, 30, 60, 90 and 240 a second. */
#define FILM_RATES 720
#define SERIAL_OF_2000 36526
#define SERIAL_OF_2040 51136

/* 2024, 202403 and 2024065 */
static bool starts_with_year(int64_t digits)
{
    int64_t year = digits < 10000 ? digits : digits < 1000000 ? digits / 100 : digits / 1000;
    return year >= 1750 && year < 2100;
}

void small_times_add(struct first_rows *rows, const struct written_time *time)
{
    int64_t step = is_small(time) ? time->time - rows->previous.time : 0;

    rows->falls |= step < 0;
    struct datetime clock;
    int64_t digits = time->time / NANOS_PER_SECOND;
    rows->has_fractions |= time->time % NANOS_PER_SECOND != 0;
    rows->has_no_year |= !starts_with_year(digits) || time->time % NANOS_PER_SECOND;
    rows->has_no_clock |=
        digits < LEAST_PACKED_CLOCK ||
        !datetime_set_clock(&clock, digits / 10000, digits / 100 % 100, digits % 100);
    rows->has_short_step |= step < LEAST_MILLIS_STEP || step % NANOS_PER_SECOND;
    rows->has_uneven_steps |=
        rows->count > 1 && step != rows->step && step % (10 * NANOS_PER_SECOND);
    rows->step = step;
}

/* Steps such as 0.016667 and 0.041667 are round ones in minutes, hours or days. With no origin
 * set, they are more likely seconds if they start at 0 under a time's name or at a film's rate, or
 * stand under that name alone and are no spreadsheet's days. */
static bool steps_in_thirds(const struct first_rows *rows)
{
    const struct section *section = rows->section;
    int64_t span = rows->previous.time - rows->first_time;
    if (span <= 0 || !is_small(&rows->previous))
        return false;
    int64_t whole = (rows->count - 1) * NANOS_PER_SECOND, parts = (whole + span / 2) / span;
    int64_t first = rows->first_time / NANOS_PER_SECOND;
    bool may_be_serial = first >= SERIAL_OF_2000 && first < SERIAL_OF_2040;
    bool is_film = parts && FILM_RATES % parts == 0 && first <= 1;
    bool is_named =
        section->plan.is_named && (first <= 1 || (section->top_lines <= 1 && !may_be_serial));
    if ((is_named || is_film) && !rows->context->info.settings.has_origin)
        return false;
    return parts && parts % 3 == 0 && SECONDS_PER_DAY % parts == 0 &&
           llabs(parts * span - whole) < whole / 1000 && rows->step % (NANOS_PER_SECOND / 1000);
}

static bool may_be_julian(const struct first_rows *rows)
{
    int64_t day = rows->first_time / NANOS_PER_SECOND;
    int64_t today =
        MODIFIED_JULIAN_OF_1970 + rows->context->info.now / NANOS_PER_SECOND / SECONDS_PER_DAY;
    return rows->has_fractions && ((day >= JULIAN_FIRST && day <= JULIAN_FIRST + today) ||
                                   (day >= MODIFIED_JULIAN_FIRST && day <= today));
}

void small_times_judge(const struct first_rows *rows, struct time_plan *plan)
{
    /* Above epochs, a small number is a setting or a clock that was not yet set. */
    if (rows->dated >= TABLE_MIN_ROWS && !plan->doubt) {
        plan->has_dates = true;
        return;
    }
    /* These doubts name a column that may be the time, which helps more. */
    if (rows->count < TABLE_MIN_ROWS || (plan->doubt && plan->doubt < PLAN_UNORDERED))
        return;
    if (rows->judges_hundredths && !rows->has_seconds)
        doubt(plan, PLAN_HUNDREDTHS, 0);
    else if (rows->judges_order && !may_be_julian(rows) && (rows->falls || !rows->has_moved))
        doubt(plan, PLAN_UNORDERED, 0);
    else if (rows->judges_steps && !rows->has_no_year)
        doubt(plan, PLAN_YEAR_LIKE, 0);
    else if (rows->judges_steps && !plan->doubt && may_be_julian(rows))
        doubt(plan, PLAN_JULIAN_LIKE, 0);
    else if (rows->judges_steps && !plan->doubt && !rows->has_no_clock && plan->is_named &&
             (!rows->has_fractions || rows->first_time >= LEAST_SURE_CLOCK * NANOS_PER_SECOND))
        doubt(plan, PLAN_CLOCK_LIKE, 0);
    else if (rows->judges_steps && !plan->doubt && !rows->has_short_step && rows->has_uneven_steps)
        doubt(plan, PLAN_MILLIS_LIKE, 0);
    else if (rows->judges_steps && !plan->doubt && steps_in_thirds(rows))
        doubt(plan, PLAN_LARGER_UNIT, 0);
}
