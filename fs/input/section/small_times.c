/* Whether small numbers with no unit are seconds, by their size and their steps. */
#include <stdlib.h>

#include "fs/input/section/first_rows_private.h"
#include "fs/input/time/time_origin.h"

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
/* Seconds in steps such as 300 pass for times of day for a few rows. */
#define SURE_CLOCK_ROWS 32
/* The longest record of the weather starts then. */
#define FIRST_RECORDED_YEAR 1659
#define MOST_JITTER 3
/* Times that start later than a day are likely those of a timer that counts something finer. */
#define LEAST_UPTIME (SECONDS_PER_DAY * NANOS_PER_SECOND)

/* 2024, 202403 and 2024065 */
static bool starts_with_year(int64_t digits)
{
    int64_t parts = digits < 10000 ? 1 : digits < 1000000 ? 100 : 1000;
    int64_t year = digits / parts, part = digits % parts;
    return year >= FIRST_RECORDED_YEAR && year < 2100 &&
           (parts == 1 || (part && part <= (parts == 100 ? 53 : 366)));
}

/* 240305 and 24030510 */
static bool is_short_date(int64_t time)
{
    struct datetime date;
    int64_t digits = time / NANOS_PER_SECOND, day = digits < 1000000 ? digits : digits / 100;
    return time % NANOS_PER_SECOND == 0 && digits >= LEAST_PACKED_CLOCK &&
           (day == digits || digits % 100 <= 24) &&
           datetime_set_date(&date, LEAP_YEAR, day / 100 % 100, day % 100);
}

static bool has_clock_digits(int64_t time)
{
    struct datetime clock;
    int64_t digits = time / NANOS_PER_SECOND;
    return datetime_set_clock(&clock, digits / 10000, digits / 100 % 100, digits % 100);
}

void small_times_add(struct first_rows *rows, const struct written_time *time)
{
    int64_t step = is_small(time) ? time->time - rows->previous.time : 0;
    int64_t digits = time->time / NANOS_PER_SECOND;
    rows->falls |= step < 0;
    rows->has_fractions |= time->time % NANOS_PER_SECOND != 0;
    rows->has_no_year |= !starts_with_year(digits) || time->time % NANOS_PER_SECOND;
    rows->has_no_date |= !is_short_date(time->time) || step <= 0;
    rows->has_no_clock |= !has_clock_digits(time->time);
    rows->has_new_minute |= digits / 100 != rows->first_time / NANOS_PER_SECOND / 100;
    rows->has_short_step |= step < LEAST_MILLIS_STEP || step % NANOS_PER_SECOND;
    rows->has_uneven_steps |= step != rows->step && step % (10 * NANOS_PER_SECOND);
    rows->steady_steps =
        step && llabs(step - rows->step) <= llabs(step) / 20 ? rows->steady_steps + 1 : 0;
    rows->step = step;
}

static bool may_be_clock(const struct first_rows *rows)
{
    int64_t least = rows->has_fractions ? LEAST_SURE_CLOCK : LEAST_PACKED_CLOCK;
    return rows->judges_steps && rows->section->plan.is_named && !rows->has_no_clock &&
           rows->first_time >= least * NANOS_PER_SECOND && has_clock_digits(rows->first_time);
}

bool small_times_are_open(const struct first_rows *rows)
{
    if (rows->judges_steps && !rows->has_no_date && rows->count <= SURE_CLOCK_ROWS)
        return is_short_date(rows->first_time);
    return may_be_clock(rows) && !(rows->has_new_minute && rows->count >= SURE_CLOCK_ROWS);
}

static bool is_steady(const struct first_rows *rows)
{
    return rows->steady_steps + 2 >= rows->count;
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
    bool is_film = parts && FILM_RATES % parts == 0 && first <= 1 &&
                   (section->header == HEADER_GIVEN || !section->top_lines);
    bool is_named =
        section->plan.is_named && (first <= 1 || (section->top_lines <= 1 && !may_be_serial));
    if ((is_named || is_film) && !time_plan_origin(&section->plan, &rows->context->info).is_known)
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

/* A timer steps steadily in whole milliseconds, and seldom stands at the Julian dates since 1970.
 */
static bool is_likely_julian(const struct first_rows *rows)
{
    return !is_steady(rows) || rows->step % (NANOS_PER_SECOND / 1000) ||
           rows->first_time / NANOS_PER_SECOND >= JULIAN_FIRST + MODIFIED_JULIAN_OF_1970;
}

static bool is_near_multiple(int64_t step, int64_t unit)
{
    return (step + MOST_JITTER) % unit <= 2 * MOST_JITTER;
}

/* A loop with a delay steps steadily. So does a job that runs every few minutes. */
static bool is_likely_millis(const struct first_rows *rows)
{
    int64_t step = rows->step / NANOS_PER_SECOND;
    return rows->steady_steps &&
           (is_near_multiple(step, 1000) || !is_near_multiple(step, step < 300 ? 60 : 300));
}

static void doubt_or_note(const struct first_rows *rows, bool is_likely, enum plan_doubt kind,
                          const char *other)
{
    if (is_likely)
        doubt(&rows->section->plan, kind, 0);
    else
        parse_context_note(rows->context, first_rows_line(rows),
                           "the times were read as seconds; if they are %s in config, and load "
                           "the file into a new series",
                           other);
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
    bool are_short_dates = !rows->has_no_date && rows->count > SURE_CLOCK_ROWS;
    /* The newest row may come first. */
    bool counts_down = rows->count >= ORDER_ROWS && is_steady(rows) && !rows->has_fractions;
    bool is_unordered = (rows->falls && !counts_down) || !rows->has_moved;
    if (rows->judges_hundredths && !rows->has_seconds)
        doubt(plan, PLAN_HUNDREDTHS, 0);
    else if (rows->judges_order && !may_be_julian(rows) && is_unordered)
        doubt(plan, PLAN_UNORDERED, 0);
    else if (rows->judges_steps && (!rows->has_no_year || are_short_dates))
        doubt(plan, PLAN_YEAR_LIKE, 0);
    else if (!rows->judges_steps || plan->doubt)
        return;
    else if (may_be_julian(rows))
        doubt_or_note(rows, is_likely_julian(rows), PLAN_JULIAN_LIKE,
                      "Julian dates, set time_unit = julian");
    else if (may_be_clock(rows))
        doubt_or_note(rows, rows->has_new_minute, PLAN_CLOCK_LIKE,
                      "times of day, set time_format = %H%M%S and time_origin");
    else if (!rows->has_short_step && rows->has_uneven_steps)
        doubt_or_note(rows, is_likely_millis(rows), PLAN_MILLIS_LIKE,
                      "milliseconds, set time_unit = ms");
    else if (!rows->has_short_step && rows->step % (1000 * NANOS_PER_SECOND) == 0 &&
             rows->step % (60 * NANOS_PER_SECOND))
        doubt(plan, PLAN_MILLIS_LIKE, 0);
    else if (steps_in_thirds(rows))
        doubt(plan, PLAN_LARGER_UNIT, 0);
    else if (rows->first_time >= LEAST_UPTIME && rows->step % (60 * NANOS_PER_SECOND))
        doubt_or_note(rows, false, PLAN_MILLIS_LIKE, "ms or us, set time_unit");
}
