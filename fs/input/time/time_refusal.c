/* Why a row has no time, and what to set. */
#include <stdio.h>

#include "fs/input/time/time_plan.h"
#include "fs/text/written_number.h"

#define LABEL_MAX 128
#define COUNTED_CLOCK_MEND                                                                         \
    "for a count since midnight, set time_column = %s in config, and time_unit = s, min, h or d"

/* As `time_column` takes it: the name, unless there is none that would do. */
static void put_column(const struct interner *names, size_t column, char *out, size_t room)
{
    struct slice name =
        names && column < names->count ? interner_at(names, column) : slice_of("\xff");
    if (name.length >= room || strpbrk(name.text, "\xff+#\"\n"))
        snprintf(out, room, "%zu", column + 1);
    else
        snprintf(out, room, "%s", name.text);
}

const char *time_plan_label(const struct time_plan *plan, const struct interner *names,
                            char out[TIME_CELLS_MAX])
{
    size_t length = 0;
    out[0] = '\0';
    for (size_t i = 0; i < plan->count && length + 8 < TIME_CELLS_MAX; i++) {
        if (i)
            out[length++] = '+';
        put_column(names, plan->columns[i], out + length, TIME_CELLS_MAX - length);
        length += strlen(out + length);
    }
    return out;
}

/* As 27:22 and 0:48.5 are. */
static bool is_stopwatch_time(struct slice cell)
{
    return take_digits(&cell, 5).length && take_byte(&cell, ":") &&
           take_digits(&cell, 3).length == 2 && (!cell.length || is_one_of(cell.text[0], ".,"));
}

static int refuse_cells(const struct time_plan *plan, const struct series_info *info,
                        struct slice cells, const char *label)
{
    struct datetime datetime = {0};
    if (!slice_trim(cells).length)
        return refuse("the time is missing (column %s)", label);
    if (plan->numbers == NUMBERS_IN_DOUBT && is_written_number(cells))
        return refuse("times such as this may be a spreadsheet's day numbers or plain seconds "
                      "(column %s); set time_unit = spreadsheet or time_unit = s in config, or "
                      "julian for modified Julian dates",
                      label);
    if (plan->count == 1 && datetime_add_clock(&datetime, cells, NULL))
        return refuse("'%.*s' is a time of day with no date (column %s); add the date, or set "
                      "time_origin in config to its day",
                      SLICE_SHOWN(cells), label);
    if (plan->count == 1 && is_stopwatch_time(cells) && !info->settings.time_format)
        return refuse("'%.*s' is not a time (column %s); if it is the minutes and seconds since a "
                      "start, set time_unit = min in config, time_origin to that start, and header "
                      "to the line of this table's names",
                      SLICE_SHOWN(cells), label);
    if (plan->count == 1 && plan->numbers == NUMBERS_EPOCH && whole_number(cells) > 0 &&
        !info->settings.time_format && !info->settings.time_unit)
        return refuse(
            "'%.*s' is not a time (column %s), since as an epoch it is too far ahead; set "
            "time_unit in config if it counts ms, us or ns, or set time_format or time_column",
            SLICE_SHOWN(cells), label);
    if (info->settings.time_format)
        return refuse("'%.*s' is not a time by time_format = %.100s (column %s); mend the line or "
                      "the setting",
                      SLICE_SHOWN(cells), info->settings.time_format, label);
    return refuse("'%.*s' is not a time (column %s); write one such as 2024-03-05T10:30:00Z, or "
                  "set time_format or time_column in config",
                  SLICE_SHOWN(cells), label);
}

void time_plan_refuse(const struct time_plan *plan, const struct series_info *info,
                      const struct interner *names, const struct tokens *row)
{
    char joined[TIME_CELLS_MAX], label[TIME_CELLS_MAX];
    struct slice cells = time_plan_join(plan, row, joined);
    if (plan->source == TIME_UNLISTED && info->settings.time_column)
        (void)refuse("no column matches time_column = %.200s; mend the header or the setting, or "
                     "if the names are on another line, set header to its number",
                     info->settings.time_column);
    else if (plan->source != TIME_COLUMNS)
        (void)refuse("no column is clearly the time; set time_column in config to its name or "
                     "position (as in 1+2+3 for year, month and day), or to none for the time of "
                     "arrival");
    else if (plan->count == 2 && plan->parts[1] == PART_CLOCK &&
             !tokens_at(row, plan->columns[0]).length && tokens_at(row, plan->columns[1]).length)
        (void)refuse(
            "the date is missing (column %s); if the file gives each day only once, load it "
            "into a new series with time_column = %u and time_origin set to its first day",
            time_plan_label(plan, names, label), plan->columns[1] + 1u);
    else if (plan->count == 2 && plan->parts[1] == PART_CLOCK &&
             !slice_trim(tokens_at(row, plan->columns[1])).length &&
             tokens_at(row, plan->columns[0]).length)
        (void)refuse("the time of day is missing (column %s); add it, or if the rows are whole "
                     "days, set time_column = %u in config",
                     time_plan_label(plan, names, label), plan->columns[0] + 1u);
    else if (time_plan_counted_clock(plan, row) && !info->settings.time_format)
        (void)refuse(
            "'%.*s' is not a time (column %s); mend it, or set time_format; or " COUNTED_CLOCK_MEND,
            SLICE_SHOWN(cells), time_plan_label(plan, names, label), label);
    else
        refuse_cells(plan, info, cells, time_plan_label(plan, names, label));
}

static int refuse_partial(const struct time_plan *plan, const struct datetime *datetime,
                          const char *label)
{
    char above[CLUE_TEXT_MAX + 64] = "";
    if (plan->doubt == PLAN_DATE_ABOVE)
        snprintf(above, sizeof above, ", which may be the '%s' above the table", plan->doubt_text);
    return refuse("column %s has a %s; set time_origin in config to the first row's day, as in "
                  "2024-03-05%s%s",
                  label, datetime->has_date ? "date with no year" : "time of day with no date",
                  above,
                  datetime->has_date ? ""
                                     : "; if it is the time since a start, set time_origin to "
                                       "that, and time_unit = h or min for its first number");
}

static int refuse_small(const struct time_plan *plan, const char *label, const char *other)
{
    if (plan->doubt == PLAN_DATE_BESIDE)
        return refuse("the small numbers of column %s would be times in 1970, but column %s has "
                      "dates such as %s; set time_column = %s in config, or time_origin to what "
                      "the numbers count from",
                      label, other, plan->doubt_text, other);
    size_t year = plan->doubt_column + 1u;
    if (plan->doubt == PLAN_YEAR_BESIDE && plan->doubt_text[0])
        return refuse(
            "no column is clearly the time, but column %zu may be a year; set time_column "
            "in config to the positions of the year, month, day and clock, as in %s; or to 1 for "
            "small numbers",
            year, plan->doubt_text);
    if (plan->doubt == PLAN_YEAR_BESIDE)
        return refuse(
            "no column is clearly the time, but column %zu may be a year; set time_column "
            "in config to the positions of the year, month, day and any hour and minute, "
            "as in %zu+%zu+%zu, with time_unit = hhmm for a year, its day and a clock; or to 1 for "
            "small numbers",
            year, year, year + 1, year + 2);
    if (plan->doubt == PLAN_PART_BESIDE)
        return refuse(
            "the small numbers of column %s would be times in 1970, but column %s is a part "
            "of a date; set time_column in config to the columns of the time, or time_origin "
            "and time_unit to what the numbers count from and in",
            label, other);
    if (plan->doubt == PLAN_DATE_NAME)
        return refuse("column %s is named as a date, but its small numbers would be times in 1970; "
                      "set time_format in config, as in %%y%%m%%d or %%y%%m%%d %%H%%M%%S, or "
                      "time_origin and time_unit to "
                      "what they count from and in",
                      label);
    if (plan->doubt == PLAN_HOUR_NAME)
        return refuse("the numbers of column %s may be the hours of a day; set time_unit = h in "
                      "config and time_origin to that day, or else time_unit = s",
                      label);
    if (plan->doubt == PLAN_NAMES_LOST)
        return refuse(
            "no column is clearly the time, and the line that may name the columns cannot "
            "be read; mend it as its reason says, or set time_column and time_unit in config");
    if (plan->doubt == PLAN_UNORDERED)
        return refuse(
            "no column is clearly the time, since the numbers of column %s do not count "
            "up; set time_column in config to the time's name or position, or to none for the "
            "time of arrival",
            label);
    if (plan->doubt == PLAN_MILLIS_LIKE)
        return refuse("the numbers of column %s have no unit, and may be milliseconds; set "
                      "time_unit = ms or time_unit = s in config",
                      label);
    if (plan->doubt == PLAN_LARGER_UNIT)
        return refuse("the numbers of column %s have no unit, and step as minutes or days do; set "
                      "time_unit = s, min, h, d or spreadsheet in config, and time_origin if they "
                      "count from a date",
                      label);
    if (plan->doubt == PLAN_UNFIXED_UNIT)
        return refuse("the numbers of column %s count in a unit that has no sure length; set "
                      "time_unit in config to the one they are in, as in min or years, or to s to "
                      "keep them as they are",
                      label);
    if (plan->doubt == PLAN_CLOCK_LIKE)
        return refuse("the numbers of column %s may be times of day; set time_format = %%H%%M or "
                      "%%H%%M%%S in config and time_origin to their day, or else time_unit = s",
                      label);
    if (plan->doubt == PLAN_JULIAN_LIKE)
        return refuse("the numbers of column %s may be Julian dates; set time_unit = julian or "
                      "time_unit = s in config",
                      label);
    if (plan->doubt == PLAN_YEAR_LIKE)
        return refuse(
            "the numbers of column %s may be years, start with one, or be seconds; set time_unit = "
            "years, time_format as in %%Y%%m, %%Y%%j or %%y%%m%%d%%H, or time_unit = s in config",
            label);
    return refuse("the small numbers of column %s would be times in 1970, but '%s' stands above "
                  "the table; if they only number the rows, set time_column in config to the "
                  "time's; set time_origin to what the times count from (1970-01-01 keeps them as "
                  "they are), and time_unit if they are not seconds",
                  label, plan->doubt_text);
}

/* The doubts between two columns. An origin does not settle them. */
static int check_choice(const struct time_plan *plan, const struct settings *settings,
                        const char *label, const char *other)
{
    switch (settings->time_column ? PLAN_CLEAR : plan->doubt) {
    case PLAN_OF_WRITING:
        return refuse("column %s may only tell when the line was written, and the dates of column "
                      "%s cannot be read; set time_column in config to the one that is the rows' "
                      "time, with a time_format if it needs one",
                      label, other);
    case PLAN_START_BESIDE:
        return refuse("column %s may be a duration, since column %s has the clock times of starts; "
                      "set time_column in config to the one that is the rows' time, and "
                      "time_origin to the first row's day",
                      label, other);
    case PLAN_STANDS_STILL:
        return refuse("the first rows all have the same time in column %s, while column %s runs "
                      "on; set time_column in config to the one that is the rows' time, with "
                      "time_origin if it counts from a start",
                      label, other);
    case PLAN_DISAGREES:
        return refuse("columns %s and %s give different instants, so one has the wrong zone; set "
                      "time_column in config to the one that is right",
                      other, label);
    case PLAN_OTHER_AXIS:
        return refuse("column %s is named as the time, but the rows seem to follow column %s; set "
                      "time_column in config to the one that is the rows' time",
                      label, other);
    case PLAN_SIDE_TABLES:
        return refuse(
            "tables stand side by side, and column %s has other times than column %s; cut "
            "each into a file of its own, or set time_column = %s in config to give all readings "
            "those times",
            other, label, label);
    case PLAN_OTHER_DATE:
        return refuse(
            "columns %s and %s give different times, and neither is named as the rows'; set "
            "time_column in config to the one that is, with a time_format if it needs one",
            other, label);
    case PLAN_UNUSED_TIME:
        return refuse(
            "no key is clearly the time, but '%s' runs on as one does; set time_column = %s "
            "in config, with time_origin and time_unit if it counts from a start, or else "
            "time_column = none for the time of arrival",
            other, other);
    case PLAN_IN_TEXT:
        return refuse(
            "the readings are inside the text of column %s; write each line as a time and "
            "name=value pairs, or as one JSON object, or set time_column = %s in config to keep "
            "the text",
            other, label);
    case PLAN_MINUTES_BESIDE:
        return refuse(
            "the rows of each hour would share one time, but column %s may give the minutes; set "
            "time_column = %s+%s in config, or time_column = %s to keep it as a field",
            other, label, other, label);
    case PLAN_ONLY_TIMES:
        return refuse("this table has many times in a line and no readings; if it runs sideways, "
                      "transpose it, or set time_column = %s in config to store it anyway",
                      label);
    case PLAN_ODD_CLOCKS:
        return refuse("many numbers of column %s are no clock times, so the others may only look "
                      "like them; " COUNTED_CLOCK_MEND,
                      other, label);
    case PLAN_LIST:
        return refuse(
            "this looks like a list of places with their periods, from column %s to column "
            "%s, and not like readings; set time_column = %s in config to store it anyway",
            label, other, label);
    case PLAN_DAY_BESIDE:
        return refuse("column %s has times of day, but column %s numbers the days; for one row a "
                      "day set time_column = %s in config, time_unit = d, and time_origin to the "
                      "day before day 1; or else time_column = %s, and time_origin to the first "
                      "row's day",
                      label, other, other, label);
    default:
        return 0;
    }
}

int time_plan_check(const struct time_plan *plan, const struct series_info *info,
                    const struct interner *names, const struct written_time *time)
{
    const struct settings *settings = &info->settings;
    char label[TIME_CELLS_MAX], other[LABEL_MAX];
    bool lacks_origin = !plan->origin.is_known && !settings->has_origin;
    bool is_partial =
        plan->count && !time->is_epoch && lacks_origin && datetime_is_partial(&time->datetime);
    bool is_stray = time->is_epoch && plan->has_dates && is_small_time(time->time);
    bool is_stray_clock =
        plan->has_counts && !time->is_epoch && datetime_is_partial(&time->datetime);
    if (!is_partial && !is_stray && !is_stray_clock && !plan->doubt && !plan->zone_text[0])
        return 0;
    time_plan_label(plan, names, label);
    put_column(names, plan->doubt_column, other, sizeof other);
    if (check_choice(plan, settings, label, other))
        return READ_BAD;
    if (plan->doubt == PLAN_SUMMARY)
        return refuse("by its title, this table is a summary of the one above; take it out, or "
                      "append `rejected` to store its rows too");
    if (plan->doubt == PLAN_SECOND_COUNT)
        return refuse(
            "this table has other columns or titles than the one above, and counts from the origin "
            "again, so it may be a summary or another run; take it out, or append "
            "`rejected` to store its rows too");
    if (plan->doubt == PLAN_SECOND_DAY)
        return refuse(
            "the clock steps back after lines that are no rows, so this may be another table "
            "or another day; load these lines by themselves, with time_origin as their day");
    if (plan->doubt == PLAN_MONTH_FIRST && !info->date_orders)
        return refuse(
            "the dates are ambiguous: dots suggest that the day comes first, but the rows "
            "would then leap a month (column %s); set date_order = dmy or mdy in config",
            label);
    if (plan->doubt == PLAN_MIXED_ORDERS && !info->date_orders)
        return refuse(
            "some dates have the day first and others the month (column %s), so those such "
            "as 02/03 are ambiguous; split the file where the order changes, and set "
            "date_order = dmy or mdy in config for each part",
            label);
    if (plan->doubt == PLAN_HUNDREDTHS)
        return refuse("column %s is named as seconds, so its times may be minutes, seconds and "
                      "hundredths; if so write them as seconds, and if they start with hours set "
                      "time_unit = h in config",
                      label);
    if (is_partial)
        return refuse_partial(plan, &time->datetime, label);
    if (is_stray_clock)
        return refuse("the time lacks a date (column %s), and other rows count from a start there; "
                      "write this row's time as theirs",
                      label);
    if (is_stray)
        return refuse("the number is too small for an epoch time (column %s), and other rows have "
                      "dates or clock times there; write this row's time as theirs",
                      label);
    if (plan->doubt == PLAN_START_ABOVE && !settings->time_column)
        return refuse("the readings have no times, and the file starts with one; add a column of "
                      "times, or set time_column = none in config for the time of arrival");
    if (plan->doubt == PLAN_FEW_ROWS && !settings->time_column)
        return refuse(
            "this may be no row, since it is unlike most lines of the file; take out the lines "
            "around the table, or set time_column = %s in config to store those that fit",
            label);
    if (plan->doubt == PLAN_FAR_AHEAD && lacks_origin && !settings->time_unit)
        return refuse("as an epoch, the numbers of column %s would be years from now; set "
                      "time_origin in config to what they count from (1904-01-01 for LabVIEW, "
                      "1899-12-30 for a spreadsheet's days), or "
                      "time_format as in %%y%%m%%d%%H%%M, or time_unit to take them as they are",
                      label);
    if (plan->doubt == PLAN_CENTURY && lacks_origin)
        return refuse(
            "the two-digit years of column %s would be years from now; set time_origin in "
            "config to the first row's day, as in 1942-01-01",
            label);
    if (plan->doubt == PLAN_GPS_EPOCH && lacks_origin)
        return refuse("column %s counts from the GPS epoch, and not from 1970; set time_origin = "
                      "1980-01-05T23:59:42Z in config, which allows for the 18 leap seconds of "
                      "times since 2017",
                      label);
    bool asks_unit = plan->doubt == PLAN_HOUR_NAME || plan->doubt == PLAN_MILLIS_LIKE ||
                     plan->doubt == PLAN_LARGER_UNIT || plan->doubt == PLAN_JULIAN_LIKE ||
                     plan->doubt == PLAN_UNFIXED_UNIT;
    if (time->is_epoch)
        return plan->doubt && (lacks_origin || (asks_unit && !settings->time_unit)) &&
                       is_small_time(time->time)
                   ? refuse_small(plan, label, other)
                   : 0;
    if (plan->doubt == PLAN_PERIOD_BESIDE && !settings->time_column)
        return refuse("every row would be at midnight, but column %s may give the time of day; set "
                      "time_column = %s+%s in config if it has hours or clock times, with "
                      "time_unit = 30min or "
                      "the like for shorter periods or time_unit = hhmm for a clock, or "
                      "time_column = %s to keep it as a field",
                      other, label, other, label);
    if (plan->zone_text[0] && !plan->is_zone_in_passing && !settings->has_zone &&
        !time_plan_zone(plan, info, &time->datetime).is_named)
        return refuse(
            "the file gives its time zone as '%s', which has no sure meaning for its rows; set "
            "timezone in config, as in Europe/Paris, -05:00, or +00:00 for UTC",
            plan->zone_text);
    return 0;
}
