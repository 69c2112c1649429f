/* Asking what a plan leaves unexplained. Evidence whose meaning is certain changes the plan, and
 * other evidence leaves a doubt in it, for which its rows are refused. */
#include <stdio.h>
#include <stdlib.h>

#include "fs/input/time/loose_time.h"
#include "fs/input/time/time_finder.h"
#include "fs/text/written_number.h"

#define HOUR 3600
/* How far from the time above the table its first row may be, if that time is its start. */
#define START_SLACK HOUR
#define SECONDS_OF_2000 INT64_C(946684800)

static void doubt(struct time_plan *plan, enum plan_doubt kind, size_t column, const char *text)
{
    plan->doubt = kind;
    plan->doubt_column = (uint16_t)column;
    snprintf(plan->doubt_text, sizeof plan->doubt_text, "%s", text);
}

/* The first hour or period of a day, or a clock time such as 10.30. */
static bool may_count_through_day(struct slice cell)
{
    struct datetime clock = {0};
    int64_t count = whole_number(cell);
    return count == 0 || count == 1 ||
           (count < 0 && is_written_number(cell) && datetime_add_clock(&clock, cell, NULL));
}

static bool name_is_counter(struct slice name)
{
    return name_has_word(name, "seq sequence n no count counter index idx row record reading run "
                               "lap cycle test attempt round ") &&
           !name_has_word(name, "hour hr period interval slot block ");
}

/* Rows that all fall at midnight, beside a column that may tell them apart. */
static void weigh_midnight(struct time_finder *finder, struct time_plan *plan)
{
    static const char COUNT_WORDS[] = "hour hours minute minutes second seconds sod tod clock utc "
                                      "gmt stunden timme godzina tunti saat 时 ";
    size_t next = plan->columns[plan->count - 1] + 1u;
    int64_t count = whole_number(cell_at(finder, next));
    if (finder->names && next < finder->count && count >= 0 && count <= 2400 &&
        name_is_period(interner_at(finder->names, next)) && !finder_has_field(finder, next))
        doubt(plan, PLAN_PERIOD_BESIDE, next, "");
    else if (finder->clues && finder->names && next < finder->count &&
             (may_count_through_day(cell_at(finder, next)) ||
              name_has_word(name_at(finder, next), COUNT_WORDS)) &&
             !finder_has_field(finder, next) && !name_is_subject(name_at(finder, next)) &&
             !name_is_counter(name_at(finder, next)))
        plan->spare_count = (uint16_t)(next + 1);
    for (size_t i = 0; finder->clues && finder->names && !plan->spare_clock && i < finder->count;
         i++)
        if (!time_plan_uses(plan, i) && may_be_clock(finder, i) && !finder_has_field(finder, i))
            plan->spare_clock = (uint16_t)(i + 1);
}

/* False if its order is in doubt. */
static bool read_clue_date(const struct time_finder *finder, const struct time_clues *clues,
                           struct time_origin *out)
{
    const struct datetime *date = &clues->date;
    unsigned orders = date->orders,
             known = orders_that_fit(clues->orders, clues->order_mark, slice_of(clues->date_text)) |
                     finder->info->date_orders;
    if (orders & known)
        orders &= known;
    else if (date->mark == '.' && orders & ORDER_BIT(ORDER_DMY))
        orders = ORDER_BIT(ORDER_DMY);
    int64_t day = date->days[orders ? __builtin_ctz(orders) : 0];
    *out = (struct time_origin){true, date->has_clock, day * SECONDS_PER_DAY + date->seconds,
                                date->nanos, date->zone};
    return datetime_orders_agree(date, orders);
}

/* A column of seconds since 1970 or 2000 that starts at the time above the table. */
static bool take_counted_clock(const struct time_finder *finder, const struct time_origin *start,
                               struct time_plan *plan)
{
    for (size_t i = 0; i < finder->count; i++) {
        struct slice cell = cell_at(finder, i);
        int64_t seconds = whole_number(take_digits(&cell, 10));
        for (int64_t zero = 0; seconds > SMALL_TIME_END / NANOS_PER_SECOND &&
                               (!cell.length || cell.text[0] == '.') && zero <= SECONDS_OF_2000;
             zero += SECONDS_OF_2000) {
            int64_t gap = zero + seconds - start->local_seconds;
            if (gap < -START_SLACK || gap > START_SLACK)
                continue;
            *plan = (struct time_plan){0};
            plan_add_column(finder, plan, i, PART_STAMP);
            plan->origin = (struct time_origin){zero > 0, true, zero, 0, start->zone};
            return true;
        }
    }
    return false;
}

/* As 0930 and 093000 are, by their zeros. */
static bool may_be_packed_clock(struct slice cell)
{
    return (cell.length == 4 || cell.length == 6) && cell.text[0] == '0' && whole_number(cell) >= 0;
}

/* As 1958.2027 is. */
static bool may_be_year(struct slice cell)
{
    int64_t year = whole_number(take_digits(&cell, 5));
    return year >= 1750 && year < 2100 && cell.length > 2 && cell.text[0] == '.' &&
           whole_number(slice_from(cell, 1)) > 0;
}

static bool has_month_to_minute(const struct time_finder *finder, size_t first)
{
    static const int64_t LEAST[] = {1, 1, 0, 0}, MOST[] = {12, 31, 24, 59};
    for (size_t i = 0; i < sizeof MOST / sizeof *MOST; i++) {
        int64_t part = whole_number(cell_at(finder, first + i));
        if (part < LEAST[i] || part > MOST[i])
            return false;
    }
    return true;
}

/* The year's column in 2024,3,5,17.2 or 101,2024,65,1030,17.2, which have no header. */
static size_t find_year_and_day(const struct time_finder *finder)
{
    for (size_t i = 0; !finder->names && i + 3 < finder->count; i++) {
        int64_t year = whole_number(cell_at(finder, i)),
                next = whole_number(cell_at(finder, i + 1));
        if (year >= 1750 && year < 2070 && next >= 1 && next <= 366 &&
            whole_number(cell_at(finder, i + 2)) >= 0 &&
            (i < 2 || has_month_to_minute(finder, i + 1) ||
             (i < 4 && next <= 12 && whole_number(cell_at(finder, i + 2)) <= 31)))
            return i;
    }
    /* As in 5,3,24,0030. */
    bool has_date = !finder->names && may_be_packed_clock(cell_at(finder, 3));
    for (size_t i = 0; i < 3; i++)
        has_date &= cell_at(finder, i).length <= 2 && whole_number(cell_at(finder, i)) > 0;
    return has_date ? 2 : NO_COLUMN;
}

/* 20240305 and 1030 side by side leave no doubt. */
static bool take_digits_time(const struct time_finder *finder, size_t column,
                             struct time_plan *plan)
{
    struct time_plan whole = {.numbers = NUMBERS_DIGITS};
    struct written_time time;
    struct slice clock = cell_at(finder, column + 1);
    bool is_packed = whole_number(clock) >= 0 && (clock.length == 4 || clock.length == 6);
    if (finder->info->settings.time_column || cell_at(finder, column).length != 8 ||
        !(is_packed || (column + 1 < finder->count && may_be_clock(finder, column + 1))) ||
        !plan_add_column(finder, &whole, column, PART_STAMP) ||
        !plan_add_column(finder, &whole, column + 1, PART_CLOCK) ||
        !time_plan_read(&whole, finder->info, finder->row, &time))
        return false;
    *plan = whole;
    return true;
}

/* A column of epoch seconds or milliseconds from 2001 on, beside numbers that have no name. */
static size_t find_epoch(const struct time_finder *finder, const struct time_plan *plan)
{
    for (size_t i = 1; !plan->is_named && !plan->hints.unit && i < finder->count; i++) {
        struct slice cell = cell_at(finder, i), digits = take_digits(&cell, SIZE_MAX);
        if ((digits.length == 10 || digits.length == 13) && digits.text[0] != '0' &&
            (!cell.length || cell.text[0] == '.') && !time_plan_uses(plan, i) &&
            whole_number(slice_before(digits, 10)) <=
                finder->info->now / NANOS_PER_SECOND + SECONDS_PER_DAY)
            return i;
    }
    return NO_COLUMN;
}

static size_t find_loose_time(const struct time_finder *finder)
{
    struct datetime date;
    for (size_t i = 0; finder->clues && !finder->info->settings.time_column && i < finder->count;
         i++) {
        struct slice cell = cell_at(finder, i);
        if (memchr(cell.text, ':', cell.length) && loose_time_parse(cell, NULL, &date))
            return i;
    }
    return NO_COLUMN;
}

static size_t find_date_part(const struct time_finder *finder, const struct time_plan *plan)
{
    for (size_t i = 0; finder->clues && i < finder->count; i++) {
        enum time_part part = finder->traits[i].part;
        bool is_week = finder->names && name_is_gps_week(interner_at(finder->names, i));
        if ((part == PART_YEAR || part == PART_YEAR_DAY || is_week) && !time_plan_uses(plan, i))
            return i;
    }
    return NO_COLUMN;
}

static void weigh_small_number(struct time_finder *finder, struct time_clues clues,
                               struct time_plan *plan, int64_t time)
{
    size_t column = plan->columns[0];
    /* A count of seconds is not written with a zero in front. */
    bool is_first_hour = clues.is_file && finder->traits[column].naming >= NAMING_PARTLY &&
                         word_is_in(cell_at(finder, column), "00 01 ");
    if (!plan->hints.unit && !finder->info->settings.time_unit &&
        (is_first_hour || is_hour_of_day(&finder->traits[column], cell_at(finder, column))) &&
        series_scale(finder) != SCALE_SMALL)
        doubt(plan, PLAN_HOUR_NAME, column, "");
    if (plan->hints.says_unfixed_unit && !finder->info->settings.time_unit &&
        series_scale(finder) != SCALE_SMALL)
        doubt(plan, PLAN_UNFIXED_UNIT, column, "");
    if (plan->doubt || finder->info->settings.has_origin || series_scale(finder) == SCALE_SMALL)
        return;
    struct time_origin start;
    bool is_dated = clues.role && clues.date.has_clock && read_clue_date(finder, &clues, &start);
    bool has_unit = plan->hints.unit || finder->info->settings.time_unit ||
                    !is_written_number(cell_at(finder, column));
    if (is_dated && !finder->info->settings.time_column && take_counted_clock(finder, &start, plan))
        return;
    int64_t reach = (clues.role == DATE_OF_START ? START_SLACK : 60) * NANOS_PER_SECOND;
    bool is_near = time > -START_SLACK * NANOS_PER_SECOND && time <= reach;
    /* Under the time's own name, fractions are taken for seconds, as they are with no start. */
    struct slice cell = cell_at(finder, column);
    bool is_seconds = plan->is_named && !plan->hints.says_date && finder->clues &&
                      finder->clues->is_file &&
                      (memchr(cell.text, '.', cell.length) || memchr(cell.text, ',', cell.length));
    if (is_dated && clues.role >= DATE_OF_FILE && (has_unit || is_seconds) && is_near) {
        plan->origin = start;
        return;
    }
    /* A header that came by itself has named these columns, with the time first. */
    if (!finder->names && !clues.role && series_info_schema(finder->info)->count &&
        series_scale(finder) == SCALE_UNDECIDED && !may_be_packed_clock(cell_at(finder, column)))
        return;
    time_clues_add_cells(&clues, finder->row, finder->info->now);
    /* As in "Days from 3/5/2024". */
    if (!clues.role)
        time_clues_add_line(&clues, name_at(finder, column), slice_of(""), NULL);
    if (clues.date_column && take_digits_time(finder, clues.date_column - 1, plan))
        return;
    size_t year = finder->info->settings.time_column ? NO_COLUMN : find_year_and_day(finder);
    size_t epoch = finder->info->settings.time_column ? NO_COLUMN : find_epoch(finder, plan);
    size_t part = find_date_part(finder, plan), loose = find_loose_time(finder);
    if (year != NO_COLUMN)
        doubt(plan, PLAN_YEAR_BESIDE, year, cell_at(finder, year).length <= 2 ? "3+2+1+4" : "");
    else if (clues.date_column && !time_plan_uses(plan, clues.date_column - 1))
        doubt(plan, PLAN_DATE_BESIDE, clues.date_column - 1, clues.date_text);
    else if (epoch != NO_COLUMN)
        doubt(plan, PLAN_DATE_BESIDE, epoch, "epoch times");
    else if (loose != NO_COLUMN)
        doubt(plan, PLAN_DATE_BESIDE, loose, "its first row's");
    else if (clues.lacks_names && !finder->info->settings.time_column)
        doubt(plan, PLAN_NAMES_LOST, 0, "");
    else if (part != NO_COLUMN)
        doubt(plan, PLAN_PART_BESIDE, part, "");
    else if (!has_unit && plan->hints.says_day)
        doubt(plan, may_be_year(cell_at(finder, column)) ? PLAN_YEAR_LIKE : PLAN_DATE_NAME, 0, "");
    else if (!has_unit && (may_be_packed_clock(cell_at(finder, column)) || plan->hints.says_hhmm ||
                           plan->hints.says_hhmmss || clues.had_clocks))
        doubt(plan, PLAN_CLOCK_LIKE, 0, "");
    else if (clues.role && !clues.date_column)
        doubt(plan, PLAN_DATE_ABOVE, 0, clues.date_text);
    else if (!has_unit && may_be_year(cell_at(finder, plan->columns[0])))
        doubt(plan, PLAN_YEAR_LIKE, 0, "");
}

static void weigh_lacking_date(const struct time_finder *finder, const struct time_clues *clues,
                               struct time_plan *plan, const struct datetime *first)
{
    struct time_origin start;
    plan->is_elapsed = !first->has_date && first->seconds < 60;
    if (!clues->role || clues->date_column)
        return;
    bool is_sure = read_clue_date(finder, clues, &start);
    int64_t gap = first->seconds - clues->date.seconds;
    /* A clock that agrees with the first row's shows that it is the start, whatever its key. */
    if (!first->has_date && start.has_clock && !plan->is_elapsed)
        is_sure &= gap >= (clues->role >= DATE_OF_FILE ? -START_SLACK : 0) && gap <= START_SLACK;
    else
        is_sure &= clues->role >= DATE_OF_FILE;
    if (is_sure)
        plan->origin = start;
    else
        doubt(plan, PLAN_DATE_ABOVE, 0, clues->date_text);
}

/* Beside "Start", a "Time" such as 11:05 may be a duration. */
static void weigh_start_column(const struct time_finder *finder, struct time_plan *plan)
{
    static const char STARTS[] = "start started begin ";
    if (!finder->names || finder->info->settings.time_column ||
        name_has_word(interner_at(finder->names, plan->columns[0]), STARTS))
        return;
    for (size_t i = 0; i < finder->count; i++)
        if (name_has_word(interner_at(finder->names, i), STARTS) && may_be_clock(finder, i) &&
            !finder_has_field(finder, i))
            doubt(plan, PLAN_START_BESIDE, i, "");
}

/* Days that follow from the clock's steps back would pass over the file's own count of them. */
static void weigh_day_column(const struct time_finder *finder, struct time_plan *plan)
{
    size_t day = find_part(finder, PART_DAY);
    if (day < plan->columns[0] && !plan->origin.is_known && !finder->info->settings.time_column &&
        whole_number(cell_at(finder, day)) >= 0 && !finder_has_field(finder, day))
        doubt(plan, PLAN_DAY_BESIDE, day, "");
}

/* The time of writing does not stand in for a date that could not be read. */
static void weigh_writing_time(const struct time_finder *finder, struct time_plan *plan)
{
    struct datetime date;
    for (size_t i = 0; finder->clues && !plan->is_named && gives_way(finder, plan->columns[0]) &&
                       i < finder->count;
         i++) {
        struct slice name = name_at(finder, i), cell = cell_at(finder, i);
        if (finder->traits[i].hints.says_day && !name_is_bookkeeping(name) &&
            !name_is_upkeep(name) && !finder_has_field(finder, i) && text_has_year(cell) &&
            !is_written_number(cell) && !time_cell_parse(finder->info, cell, &date))
            doubt(plan, PLAN_OF_WRITING, i, "");
    }
}

/* A column such as "Timezone offset (min)", which the plan has not taken. Writers differ even on
 * the sign of that. */
static void weigh_zone_column(struct time_finder *finder, struct time_plan *plan)
{
    for (size_t i = 0; finder->names && !plan->zone_text[0] && i < finder->count; i++) {
        struct slice name = interner_at(finder->names, i), cell = cell_at(finder, i);
        struct written_zone zone;
        struct slice word = time_plan_uses(plan, i) ? name_zone_word(name) : slice_of("");
        /* "est" may be an estimate. */
        if (word.length > 2 && !word_is_in(word, "est ") &&
            (prevailing_zone_parse(word, &plan->stated_zone) ||
             written_zone_parse(word, NULL, &plan->stated_zone)))
            snprintf(plan->zone_text, sizeof plan->zone_text, "%.*s", (int)word.length, word.text);
        if (time_plan_uses(plan, i) &&
            (spelled_zone(name).length || name_has_bare_offset(name) || word.length) &&
            !series_info_schema(finder->info)->count)
            snprintf(plan->zone_text, sizeof plan->zone_text, "%.*s", (int)name.length, name.text);
        bool is_evident = finder->clues && finder->clues->is_file && cell.length > 5 &&
                          (is_letter(cell.text[0]) || cell.text[3] == ':') &&
                          written_zone_parse(cell, NULL, &zone) && zone.offset % 900 == 0;
        if (time_plan_uses(plan, i) || !(is_evident || name_tells_zone(name)) ||
            slice_is(name, "Tz") || finder_has_field(finder, i))
            continue;
        bool is_zone =
            written_offset_parse(cell, 3600, &zone) || written_offset_parse(cell, 60, &zone) ||
            written_offset_parse(cell, 1, &zone) || written_zone_parse(cell, NULL, &zone);
        if (!is_zone || !(zone.offset || zone.rules))
            continue;
        snprintf(plan->zone_text, sizeof plan->zone_text, "%.*s: %.*s",
                 name.length < 28 ? (int)name.length : 28, name.text, (int)cell.length, cell.text);
        /* Beside a number, "tz" may be a torque or a translation. */
        plan->is_zone_in_passing =
            is_written_number(cell)
                ? !name_has_word(name, "timezone zeitzone zone offset ")
                : !name_tells_zone(name) && !is_digit(cell.text[cell.length - 1]);
    }
}

/* No zone is 30 minutes behind UTC, and hardly any user is an hour behind. */
static bool ends_as_span(struct slice cell, const struct datetime *time)
{
    int32_t end = -time->zone.offset, length = end - time->seconds;
    bool is_zone = end > HOUR && end <= 12 * HOUR && end % HOUR == 0;
    is_zone |= end == 5 * HOUR / 2 || end == 7 * HOUR / 2 || end == 19 * HOUR / 2;
    return time->zone.is_named && !is_zone && length > 0 && length <= HOUR &&
           cell.length > sizeof " 10:00-10:30" &&
           cell.text[cell.length - strlen(" 10:00-10:30")] == ' ';
}

void plan_weigh_evidence(struct time_finder *finder, struct time_plan *plan)
{
    static const struct time_clues NO_CLUES;
    const struct time_clues *clues = finder->clues ? finder->clues : &NO_CLUES;
    struct written_time time;
    struct time_origin start;
    bool has_start = clues->date.has_clock && !finder->info->settings.time_column &&
                     read_clue_date(finder, clues, &start);
    if (plan->source == TIME_LACKING && has_start)
        take_counted_clock(finder, &start, plan);
    if (!time_plan_read(plan, finder->info, finder->row, &time))
        return;
    plan->has_spans =
        !time.is_epoch && ends_as_span(cell_at(finder, plan->columns[0]), &time.datetime);
    if (plan->has_spans && !time_plan_read(plan, finder->info, finder->row, &time))
        return;
    plan->is_partial = !time.is_epoch && datetime_is_partial(&time.datetime);
    plan->has_dates = !time.is_epoch;
    plan->has_counts = time.is_epoch && is_small_time(time.time);
    plan->has_dotted_dates = time.datetime.mark == '.';
    if (time.is_epoch) {
        if (is_small_time(time.time) && !plan->hints.has_origin)
            weigh_small_number(finder, *clues, plan, time.time);
        else if (name_counts_from_gps_epoch(name_at(finder, plan->columns[0])))
            doubt(plan, PLAN_GPS_EPOCH, 0, "");
        else if (has_start && llabs(time.time / NANOS_PER_SECOND - start.local_seconds) >
                                  MOST_OFFSET + START_SLACK)
            take_counted_clock(finder, &start, plan);
    } else if (plan->is_partial) {
        weigh_lacking_date(finder, clues, plan, &time.datetime);
        if (!time.datetime.has_date) {
            weigh_day_column(finder, plan);
            weigh_start_column(finder, plan);
        }
    } else if (!finder->info->settings.time_column) {
        bool has_packed_clock = !finder->names && plan->count == 1 &&
                                may_be_packed_clock(cell_at(finder, plan->columns[0] + 1u));
        if (!time.datetime.has_clock &&
            !(has_packed_clock && take_digits_time(finder, plan->columns[0], plan)))
            weigh_midnight(finder, plan);
        if (finder->names)
            plan_prefer_witness(finder, plan, &time.datetime);
        weigh_writing_time(finder, plan);
    }
    bool is_narrower = !finder->names && finder->count <= series_info_schema(finder->info)->count;
    if (clues->follows_rows &&
        (plan->is_partial ? !finder->names : plan->has_counts && is_narrower))
        doubt(plan, PLAN_SECOND_COUNT, 0, "");
    if (clues->is_summary)
        doubt(plan, PLAN_SUMMARY, 0, "");
    plan->stated_zone = clues->zone;
    memcpy(plan->zone_text, clues->zone_text, sizeof plan->zone_text);
    if (!time.is_epoch && time.datetime.has_clock && !time.datetime.zone.is_named) {
        weigh_zone_column(finder, plan);
        if (!plan->zone_text[0] && !series_info_schema(finder->info)->count) {
            memcpy(plan->zone_text, clues->mentioned_zone, sizeof plan->zone_text);
            plan->is_zone_in_passing = clues->is_zone_in_passing;
        }
    }
    struct slice date = cell_at(finder, plan->columns[0]);
    plan->hints.orders = plan->hints.orders
                             ? orders_that_fit(plan->hints.orders, plan->hints.order_mark, date)
                             : orders_that_fit(clues->orders, clues->order_mark, date);
}
