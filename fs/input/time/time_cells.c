/* Reading the cells that a plan names. */
#include "fs/input/time/loose_time.h"
#include "fs/input/time/time_origin.h"
#include "fs/input/time/time_units.h"
#include "fs/text/digits.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

#define MINUTE_NANOS (60 * NANOS_PER_SECOND)
#define HOUR_NANOS (60 * MINUTE_NANOS)

bool time_cell_is_printed(struct slice cell)
{
    struct timestamp stamp;
    return cell.length >= sizeof "2024-03-05T10:30:00Z" - 1 && cell.text[10] == 'T' &&
           timestamp_scan(cell.text, cell.length, &stamp) == cell.length && stamp.has_offset;
}

static bool parse_formatted(const struct series_info *info, struct slice cell, bool may_be_partial,
                            struct datetime *out)
{
    const struct settings *settings = &info->settings;
    if (!settings->time_format || time_cell_is_printed(cell))
        return false;
    *out = (struct datetime){0};
    return datetime_add_formatted(out, cell, settings->time_format, settings->zone) &&
           (may_be_partial || !datetime_is_partial(out));
}

bool time_cell_parse(const struct series_info *info, struct slice cell, struct datetime *out)
{
    return parse_formatted(info, cell, false, out) ||
           datetime_parse(cell, info->settings.zone, out);
}

struct slice time_plan_join(const struct time_plan *plan, const struct tokens *row,
                            char out[TIME_CELLS_MAX])
{
    size_t length = 0;
    for (size_t i = 0; i < plan->count && length + 1 < TIME_CELLS_MAX; i++) {
        struct slice cell = tokens_at(row, plan->columns[i]);
        if (i)
            out[length++] = ' ';
        size_t count =
            cell.length < TIME_CELLS_MAX - length ? cell.length : TIME_CELLS_MAX - length;
        memcpy(out + length, cell.text, count);
        length += count;
    }
    return (struct slice){out, length};
}

size_t time_plan_counted_clock(const struct time_plan *plan, const struct tokens *row)
{
    size_t last = plan->count - 1;
    return plan->count > 1 && (plan->parts[last] == PART_CLOCK || plan->parts[last] == PART_HOUR) &&
                   is_written_number(slice_trim(tokens_at(row, plan->columns[last])))
               ? plan->columns[last] + 1u
               : 0;
}

/* As a spreadsheet leaves milliseconds: 1.7498E+12 may be a day out. R and Go write exact
 * ones so, but with a small e. */
static bool is_rounded_epoch(struct slice cell)
{
    return take_byte(&cell, "1") && take_byte(&cell, ".") && take_digits(&cell, 6).length > 2 &&
           take_byte(&cell, "E") && word_is_in(cell, "+12 +012 ");
}

static bool read_epoch(const struct time_plan *plan, const struct series_info *info,
                       struct slice cell, struct written_time *out)
{
    char copy[40];
    const char *comma = memchr(cell.text, ',', cell.length);
    if (comma && cell.length <= sizeof copy) {
        memcpy(copy, cell.text, cell.length);
        copy[comma - cell.text] = '.';
        cell.text = copy;
    }
    if (is_rounded_epoch(cell))
        return false;
    const struct time_hints *hints = &plan->hints;
    out->is_epoch = true;
    out->unit =
        hints->has_origin || !info->settings.time_unit ? hints->unit : info->settings.time_unit;
    if (!epoch_parse(cell.text, cell.length, out->unit, &out->time)) {
        /* Days since 1700 pass 64 bits of nanoseconds, though their times do not. */
        if (out->unit < MINUTE_NANOS || !(hints->has_origin || info->settings.has_origin) ||
            !epoch_parse(cell.text, cell.length, out->unit / 2, &out->time))
            return false;
        out->excess = out->time;
    }
    return !hints->has_origin || (!__builtin_add_overflow(out->time, hints->origin, &out->time) &&
                                  !__builtin_add_overflow(out->time, out->excess, &out->time));
}

/* Days since the end of 1899, on the writer's clock. A double holds them to about a microsecond,
 * and a sheet prints fewer digits, so they are rounded to what those digits can tell. */
static bool read_serial_date(struct slice cell, struct datetime *datetime)
{
    enum { SERIAL_OF_1970 = 25569, FIRST_TRUE_SERIAL = 61 };
    int64_t day = whole_number(take_digits(&cell, 6)), nanos = 0;
    int64_t step = cell.length > 9 ? 1000000 : NANOS_PER_SECOND;
    if (take_byte(&cell, ".,"))
        nanos = ((int64_t)take_nanos(&cell) * SECONDS_PER_DAY + step / 2) / step * step;
    *datetime = (struct datetime){.has_date = true,
                                  .has_clock = true,
                                  .days = {day - SERIAL_OF_1970},
                                  .seconds = (int32_t)(nanos / NANOS_PER_SECOND),
                                  .nanos = (int32_t)(nanos % NANOS_PER_SECOND)};
    return day >= FIRST_TRUE_SERIAL && !cell.length;
}

/* Such days start at noon in UTC, and modified ones at midnight. */
static bool read_julian_date(struct slice cell, struct datetime *datetime)
{
    enum { MODIFIED_OF_1970 = 40587 };
    int64_t day = whole_number(take_digits(&cell, 7)), step = 1000000;
    int64_t nanos = take_byte(&cell, ".,") ? (int64_t)take_nanos(&cell) * SECONDS_PER_DAY : 0;
    int64_t time = (nanos + step / 2) / step * step;
    if (day >= JULIAN_END - JULIAN_FIRST) {
        day -= JULIAN_FIRST + 1;
        time += 12 * HOUR_NANOS;
    }
    *datetime = (struct datetime){.has_date = true,
                                  .has_clock = true,
                                  .days = {day - MODIFIED_OF_1970 + time / (24 * HOUR_NANOS)},
                                  .seconds = (int32_t)(time / NANOS_PER_SECOND % SECONDS_PER_DAY),
                                  .nanos = (int32_t)(time % NANOS_PER_SECOND),
                                  .zone = {.is_named = true}};
    return day >= 0 && day < JULIAN_END - JULIAN_FIRST && !cell.length;
}

/* As 1958.2027, rounded to the second. */
static bool read_year_with_fraction(struct slice cell, struct datetime *datetime)
{
    int64_t year = whole_number(take_digits(&cell, 4));
    int64_t share = take_byte(&cell, ".,") ? take_nanos(&cell) : 0;
    if (cell.length || !datetime_set_date(datetime, year, 1, 1))
        return false;
    int64_t length = (337 + days_in_month((int)year, 2)) * (int64_t)SECONDS_PER_DAY;
    int64_t seconds = (share * length + NANOS_PER_SECOND / 2) / NANOS_PER_SECOND;
    datetime->days[0] += seconds / SECONDS_PER_DAY;
    datetime->seconds = (int32_t)(seconds % SECONDS_PER_DAY);
    return datetime->has_clock = true;
}

static bool is_all_digits(struct slice cell)
{
    return take_digits(&cell, SIZE_MAX).length && !cell.length;
}

/* 0 unless the column or the settings say that its colons are those of a stopwatch. */
static int64_t stopwatch_unit(const struct time_plan *plan, const struct settings *settings,
                              struct slice cell)
{
    const char *colon = memchr(cell.text, ':', cell.length);
    if (!colon || plan->count > 1 || plan->hints.has_origin || settings->time_format)
        return 0;
    if (colon != memrchr(cell.text, ':', cell.length) && plan->hints.says_elapsed)
        return HOUR_NANOS;
    if (memchr(cell.text, '.', cell.length) && plan->hints.says_elapsed)
        return MINUTE_NANOS;
    if (settings->time_unit == HOUR_NANOS || settings->time_unit == MINUTE_NANOS)
        return settings->time_unit;
    return plan->hints.unit == MINUTE_NANOS ? MINUTE_NANOS : 0;
}

/* In a line that blanks part, the 16.00 of "2024-03-05 16.00" would be a reading. In one cell it is
 * not. */
static bool read_dotted_clock(struct slice cell, const struct zone *home, struct datetime *out)
{
    struct slice date, clock;
    struct datetime whole;
    if (!slice_cut(cell, ' ', &date, &clock) || !datetime_parse(date, home, &whole) ||
        whole.has_clock || !datetime_add_clock(&whole, clock, home))
        return false;
    *out = whole;
    return true;
}

static bool read_stamp(const struct time_plan *plan, const struct series_info *info,
                       struct slice cell, struct written_time *out)
{
    const char *dash = plan->has_spans ? memrchr(cell.text, '-', cell.length) : NULL;
    if (dash && cell.text + cell.length - dash == sizeof "-10:30" - 1)
        cell.length = (size_t)(dash - cell.text);
    if ((info->settings.time_format || !is_all_digits(cell)) &&
        time_cell_parse(info, cell, &out->datetime))
        return true;
    out->datetime = (struct datetime){0};
    if (read_dotted_clock(cell, info->settings.zone, &out->datetime))
        return true;
    int64_t unit = stopwatch_unit(plan, &info->settings, cell);
    int64_t nanos;
    if ((unit && stopwatch_read(cell, unit, &nanos)) ||
        (plan->count == 1 && !plan->hints.has_origin &&
         (plan->is_named || info->settings.time_column) && elapsed_read(cell, &nanos, &unit))) {
        *out = (struct written_time){true, nanos, .unit = unit};
        return true;
    }
    if (info->settings.has_serial_dates && read_serial_date(cell, &out->datetime))
        return true;
    if (info->settings.has_years && read_year_with_fraction(cell, &out->datetime))
        return true;
    if (info->settings.has_julian || plan->numbers == NUMBERS_JULIAN)
        return read_julian_date(cell, &out->datetime);
    if (plan->numbers == NUMBERS_PACKED)
        return packed_date_parse(cell, &out->datetime);
    if (plan->numbers == NUMBERS_OF_YEAR)
        return year_and_count_parse(cell, &out->datetime);
    if (plan->numbers == NUMBERS_DIGITS)
        return datetime_add_digits(&out->datetime, cell);
    if ((plan->is_partial || info->settings.has_origin) &&
        (parse_formatted(info, cell, true, &out->datetime) ||
         datetime_parse_partial(cell, info->settings.zone, &out->datetime)))
        return true;
    if (plan->numbers == NUMBERS_EPOCH && (plan->count == 1 || plan->parts[1] == PART_NANOSECOND) &&
        read_epoch(plan, info, cell, out))
        return true;
    *out = (struct written_time){0};
    return plan->is_loose && loose_time_parse(cell, info->settings.zone, &out->datetime);
}

/* Period 1 starts at midnight. Seconds and minutes are counted from 0. */
static bool read_period(int64_t count, int64_t unit, struct datetime *datetime)
{
    int64_t length = unit / NANOS_PER_SECOND;
    count -= length > 60;
    datetime->seconds = (int32_t)(count * length);
    return datetime->has_clock = count >= 0 && count <= SECONDS_PER_DAY / length;
}

/* 10.25 hours or 0.4271 days, rounded to the second. */
static bool read_share_of_day(struct slice cell, int64_t unit, struct datetime *datetime)
{
    int64_t length = unit / NANOS_PER_SECOND, count = whole_number(take_digits(&cell, 2));
    int64_t share = take_byte(&cell, ".,") ? take_nanos(&cell) : 0;
    if (count < 0 || cell.length || length > SECONDS_PER_DAY)
        return false;
    int64_t seconds = count * length + (share * length + NANOS_PER_SECOND / 2) / NANOS_PER_SECOND;
    datetime->plain_clock = datetime->tail = NULL;
    datetime->seconds = (int32_t)seconds;
    return datetime->has_clock = seconds <= SECONDS_PER_DAY;
}

/* 930 and 0930 are half past nine, and so is 093000. A 9 is that hour, unless the column is known
 * to count something else. */
static bool read_clock(struct slice cell, bool is_hour, const struct time_hints *hints,
                       const struct settings *settings, struct datetime *datetime)
{
    const struct zone *home = settings->zone;
    bool is_hhmm = hints->says_hhmm || settings->has_hhmm;
    int64_t digits = whole_number(cell);
    int64_t unit = settings->time_unit;
    if (is_hour && settings->time_column && unit >= HOUR_NANOS && is_written_number(cell))
        return read_share_of_day(cell, unit, datetime);
    if (digits < 0)
        return slice_is(cell, "--:--") || loose_time_add_clock(datetime, cell, home);
    datetime->plain_clock = datetime->tail = NULL;
    if (is_hour && settings->time_column && unit >= NANOS_PER_SECOND &&
        unit < 3600 * NANOS_PER_SECOND && digits <= SECONDS_PER_DAY)
        return read_period(digits, unit, datetime);
    if (cell.length > 4 || hints->says_hhmmss)
        return datetime_set_clock(datetime, digits / 10000, digits / 100 % 100, digits % 100);
    if (is_hour && !is_hhmm && cell.length <= 2) {
        datetime->tail = cell.text;
        datetime->tail_seconds = 3600;
    }
    if (cell.length > 2 || is_hhmm || !digits)
        return datetime_set_clock(datetime, digits / 100, digits % 100, 0);
    return is_hour && datetime_set_clock(datetime, digits, 0, 0);
}

static bool add_seconds(struct slice cell, int64_t unit, int64_t limit, struct datetime *datetime)
{
    datetime->plain_clock = NULL;
    datetime->tail = cell.text;
    datetime->tail_seconds = (int32_t)unit;
    int64_t count = whole_number(take_digits(&cell, 3));
    int32_t nanos = take_byte(&cell, ".,") ? take_nanos(&cell) : 0;
    datetime->seconds += (int32_t)(count * unit);
    datetime->nanos = nanos;
    return count >= 0 && count <= limit && !cell.length && (unit == 1 || !nanos);
}

/* A whole number, which a program may have printed as 2024.0. */
static struct slice without_zero_fraction(struct slice cell)
{
    bool has_one = cell.length > 2 && slice_is(slice_from(cell, cell.length - 2), ".0");
    return has_one ? slice_before(cell, cell.length - 2) : cell;
}

struct date_cells {
    int64_t year, month;
};

static bool read_date_part(enum time_part part, struct slice cell, struct date_cells *date,
                           struct datetime *datetime)
{
    cell = without_zero_fraction(cell);
    int64_t value = whole_number(cell);
    if (part == PART_YEAR) {
        date->year = cell.length <= 2 && value >= 0 ? year_of_two_digits(value) : value;
        return datetime_set_date(datetime, date->year, 1, 1);
    }
    if (part == PART_MONTH) {
        struct slice digits = cell;
        take_byte(&digits, "M");
        date->month = whole_number(digits) < 0 ? month_of_name(cell) : whole_number(digits);
        return datetime_set_date(datetime, date->year, date->month, 1);
    }
    if (part == PART_QUARTER) {
        take_byte(&cell, "QT");
        value = whole_number(cell);
        return value >= 1 && value <= 4 &&
               datetime_set_date(datetime, date->year, 3 * value - 2, 1);
    }
    if (part == PART_WEEK) {
        take_byte(&cell, "W");
        return datetime_set_week(datetime, date->year, whole_number(cell));
    }
    return part == PART_DAY ? datetime_set_date(datetime, date->year, date->month, value)
                            : datetime_set_year_day(datetime, date->year, value);
}

/* Flux towers write 16.5 after the day of the year. */
static bool read_half_hour(struct slice cell, struct datetime *datetime)
{
    int64_t hour = whole_number(take_digits(&cell, 2));
    if (hour < 0 || !take_byte(&cell, ".,") || !slice_is(cell, "5"))
        return false;
    datetime->plain_clock = datetime->tail = NULL;
    return datetime_set_clock(datetime, hour, 30, 0);
}

static bool read_clock_part(const struct time_plan *plan, enum time_part part, struct slice cell,
                            const struct settings *settings, struct datetime *datetime)
{
    int64_t millis;
    switch (part) {
    case PART_CLOCK:
        return read_clock(cell, false, &plan->hints, settings, datetime);
    case PART_HOUR:
        cell = hour_in_label(cell);
        if (plan->parts[1] == PART_YEAR_DAY && read_half_hour(cell, datetime))
            return true;
        return read_clock(without_zero_fraction(cell), true, &plan->hints, settings, datetime);
    case PART_MINUTE:
        return add_seconds(cell, 60, 59, datetime);
    case PART_SECOND:
        return add_seconds(cell, 1, 60, datetime);
    case PART_MILLISECOND:
        millis = whole_number(cell);
        datetime->plain_clock = datetime->tail = NULL;
        datetime->nanos = (int32_t)(millis % 1000 * 1000000);
        return millis >= 0 && millis < 1000;
    case PART_MERIDIEM:
        return datetime_add_meridiem(datetime, cell);
    default:
        return datetime->zone.is_named ||
               written_zone_parse(cell, settings->zone, &datetime->zone) ||
               written_offset_parse(cell, 3600, &datetime->zone);
    }
}

static bool add_nanoseconds(struct slice cell, int64_t *time)
{
    int64_t nanos = whole_number(cell);
    return nanos >= 0 && nanos < NANOS_PER_SECOND && !__builtin_add_overflow(*time, nanos, time);
}

/* A clock time stands where the date should, as in a line whose cells have shifted. */
static bool lacks_its_date(const struct time_plan *plan, const struct written_time *stamp)
{
    return plan->count > 1 && plan->parts[1] == PART_CLOCK && !stamp->is_epoch &&
           !stamp->datetime.has_date;
}

bool time_plan_read(const struct time_plan *plan, const struct series_info *info,
                    const struct tokens *row, struct written_time *out)
{
    *out = (struct written_time){0};
    if (plan->count > 1 && info->settings.time_format) {
        char joined[TIME_CELLS_MAX];
        if (parse_formatted(info, time_plan_join(plan, row, joined), plan->is_partial,
                            &out->datetime))
            return true;
        out->datetime = (struct datetime){0};
    }
    struct date_cells date = {.year = LEAP_YEAR};
    out->datetime.lacks_year = plan->parts[0] == PART_MONTH;
    bool is_read = plan->count > 0;
    for (size_t i = 0; is_read && i < plan->count; i++) {
        struct slice cell = slice_trim(tokens_at(row, plan->columns[i]));
        enum time_part part = plan->parts[i];
        if (part == PART_STAMP)
            is_read = read_stamp(plan, info, cell, out) && !lacks_its_date(plan, out);
        else if (part == PART_YEAR && plan->count == 1 &&
                 without_zero_fraction(cell).length > strlen("2024"))
            is_read = read_year_with_fraction(cell, &out->datetime);
        else if (part >= PART_YEAR && part <= PART_YEAR_DAY)
            is_read = read_date_part(part, cell, &date, &out->datetime);
        else if (part == PART_NANOSECOND)
            is_read = out->is_epoch && add_nanoseconds(cell, &out->time);
        else
            is_read = read_clock_part(plan, part, cell, &info->settings, &out->datetime);
    }
    return is_read;
}

struct written_zone time_plan_zone(const struct time_plan *plan, const struct series_info *info,
                                   const struct datetime *datetime)
{
    if (datetime->zone.is_named)
        return datetime->zone;
    if (plan->hints.zone.is_named)
        return plan->hints.zone;
    if (info->settings.has_zone)
        return (struct written_zone){.rules = info->settings.zone};
    if (plan->stated_zone.is_named)
        return plan->stated_zone;
    return datetime_is_partial(datetime) ? time_plan_origin(plan, info).zone
                                         : (struct written_zone){0};
}
