#include "fs/input/time/unnamed_parts.h"

#include "fs/input/time/datetime.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

#define MONTH_PARTS 2
#define DATE_PARTS 3
#define MICROS 1000000
/* More than a month has days. */
#define LEAST_ROWS 32

static struct slice cell_of(const struct unnamed_parts *parts, const struct tokens *row,
                            size_t index)
{
    return slice_trim(tokens_at(row, parts->first + index));
}

static int64_t part_at(const struct unnamed_parts *parts, const struct tokens *row, size_t index)
{
    return whole_number(cell_of(parts, row, index));
}

static void follow(struct unnamed_parts *parts, size_t count, struct slice cell, int64_t micros)
{
    int64_t step = micros - parts->last[count];
    parts->has_stalled[count] |= parts->rows && step <= 0;
    parts->is_uneven[count] |=
        parts->has_stalled[count] || (parts->rows > 1 && step != parts->step[count]);
    parts->is_padded[count] |= cell.length > 1 && cell.text[0] == '0' && is_digit(cell.text[1]);
    parts->step[count] = step;
    parts->last[count] = micros;
}

/* Since the year 0, or else 0. */
static int64_t months_at(const struct unnamed_parts *parts, const struct tokens *row)
{
    int64_t year = part_at(parts, row, 0), month = part_at(parts, row, 1);
    return year >= 1700 && year < 2200 && month >= 1 && month <= 12 ? year * 12 + month : 0;
}

bool may_start_with_month(const struct tokens *row)
{
    return months_at(&(struct unnamed_parts){0}, row) != 0;
}

static void follow_month(struct unnamed_parts *parts, const struct tokens *row)
{
    int64_t months = months_at(parts, row);
    parts->skips_months |= !months || (parts->rows && months != parts->last[MONTH_PARTS] + 1);
    parts->last[MONTH_PARTS] = months;
}

static void follow_year_day(struct unnamed_parts *parts, const struct tokens *row)
{
    struct datetime new_year = {0};
    struct year_days *days = &parts->year_days;
    int64_t day = part_at(parts, row, 1), clock = part_at(parts, row, 2);
    if ((days->is_out |= day < 1 || day > 366 || clock < 0 || clock > 2400 || clock % 100 >= 60 ||
                         !datetime_set_date(&new_year, part_at(parts, row, 0), 1, 1)))
        return;
    int64_t minutes = ((new_year.days[0] + day) * 24 + clock / 100) * 60 + clock % 100;
    int64_t step = minutes - days->last;
    days->is_out = parts->rows && (step <= 0 || step >= INT64_C(24) * 60 ||
                                   (parts->rows > 1 && step != days->step));
    days->has_new_day |= parts->rows && day != days->day;
    days->day = day;
    days->last = minutes;
    days->step = step;
}

void unnamed_parts_add(struct unnamed_parts *parts, const struct tokens *row)
{
    static const int64_t UNITS[] = {SECONDS_PER_DAY, 3600, 60, 1};
    struct datetime date = {0};
    size_t count = 0;
    follow_month(parts, row);
    follow_year_day(parts, row);
    if (datetime_set_date(&date, part_at(parts, row, 0), part_at(parts, row, 1),
                          part_at(parts, row, 2))) {
        int64_t micros = date.days[0] * SECONDS_PER_DAY * MICROS;
        parts->has_new_day |= parts->rows && micros != parts->last[DATE_PARTS];
        follow(parts, count = DATE_PARTS, cell_of(parts, row, 2), micros);
        for (const int64_t *unit = UNITS + 1; count < UNNAMED_PARTS_MAX; unit++) {
            struct slice cell = cell_of(parts, row, count), rest = cell;
            int64_t part = whole_number(take_digits(&rest, 2));
            int64_t fraction = *unit == 1 && take_byte(&rest, ".") ? take_nanos(&rest) / 1000 : 0;
            if (part < 0 || part >= unit[-1] / *unit || rest.length)
                break;
            parts->has_fraction |= cell.length > 2;
            follow(parts, ++count, cell, micros += part * *unit * MICROS + fraction);
        }
    }
    if (!parts->rows++ || count < parts->count)
        parts->count = count;
}

/* Readings are seldom written as 05 is, so a clock to the minute needs no midnight to prove it.
 * But a column that upsets the even steps of those before it may be one. */
static bool is_padded_clock(const struct unnamed_parts *parts)
{
    size_t count = parts->count;
    for (size_t fewer = DATE_PARTS; fewer < count; fewer++)
        if (!parts->is_uneven[fewer] && parts->is_uneven[count])
            return false;
    return count >= UNNAMED_PARTS_MAX - 1 && parts->is_padded[count] && !parts->has_stalled[count];
}

bool unnamed_parts_have_year_day(const struct unnamed_parts *parts)
{
    return !parts->year_days.is_out && parts->year_days.has_new_day && parts->rows >= LEAST_ROWS;
}

bool unnamed_parts_are_judged(const struct unnamed_parts *parts)
{
    if (!parts->skips_months)
        return parts->rows >= LEAST_ROWS;
    if (!parts->year_days.is_out)
        return unnamed_parts_have_year_day(parts);
    return !parts->count ||
           (parts->rows >= LEAST_ROWS && (parts->has_new_day || is_padded_clock(parts)));
}

/* Even steps through midnight show what each part counts. The last must be needed for them, since
 * one that stands still may be a reading. */
size_t unnamed_parts_count(const struct unnamed_parts *parts)
{
    size_t count = parts->count;
    if (unnamed_parts_have_year_day(parts))
        return DATE_PARTS;
    /* A column that could be the day in every row may be one. */
    if (!parts->skips_months)
        return parts->rows >= LEAST_ROWS && !count ? MONTH_PARTS : 0;
    if (parts->rows >= LEAST_ROWS && is_padded_clock(parts))
        return count;
    /* A reading such as 21.5 passes for seconds. */
    count -= count == UNNAMED_PARTS_MAX && parts->has_fraction;
    return count && unnamed_parts_are_judged(parts) && !parts->is_uneven[count] &&
                   (count == DATE_PARTS || parts->is_uneven[count - 1])
               ? count
               : 0;
}
