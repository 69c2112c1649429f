/* Finding a table's time. Each column, and the set of year, month and day columns, gets a score;
 * the best is the date, and it takes the columns that supply what it lacks. */
#include "fs/input/time/time_finder.h"

#include <stdlib.h>

#include "fs/input/cells/lines.h"
#include "fs/input/time/loose_time.h"
#include "fs/input/time/time_units.h"
#include "fs/input/time/unnamed_epoch.h"
#include "fs/text/field_name.h"
#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"

bool plan_add_column(const struct time_finder *finder, struct time_plan *plan, size_t column,
                     enum time_part part)
{
    if (column >= finder->count || plan->count == PLAN_MAX_COLUMNS || time_plan_uses(plan, column))
        return false;
    if (!plan->count) {
        plan->source = TIME_COLUMNS;
        plan->is_named = finder->traits[column].naming == NAMING_EXACT;
    }
    plan->columns[plan->count] = (uint16_t)column;
    plan->parts[plan->count++] = (uint8_t)part;
    const struct time_hints *hints = &finder->traits[column].hints;
    if (plan->count == 1)
        plan->hints = *hints;
    if (!plan->hints.zone.is_named)
        plan->hints.zone = hints->zone;
    if (finder->names && !finder->traits[column].naming &&
        (part == PART_STAMP || part == PART_CLOCK || part == PART_HOUR)) {
        struct time_hints named = {0};
        time_hints_add(&named, interner_at(finder->names, column), finder->info->settings.zone);
        if (!plan->hints.zone.is_named)
            plan->hints.zone = named.zone;
        if (plan->count == 1) {
            plan->hints.orders = named.orders;
            plan->hints.order_mark = named.order_mark;
        }
    }
    if (part == PART_HOUR || part == PART_CLOCK) {
        /* After 2350 or 235000, a 10 is no hour. */
        size_t digits =
            whole_number(cell_at(finder, column)) < 0 ? 0 : cell_at(finder, column).length;
        plan->hints.says_hhmm = hints->says_hhmm || digits == 3 || digits == 4;
        plan->hints.says_hhmmss = hints->says_hhmmss || digits == 5;
    }
    return true;
}

bool finder_has_field(const struct time_finder *finder, size_t column)
{
    return finder->names && column < finder->count &&
           schema_find(series_info_schema(finder->info), name_at(finder, column).text) != NO_FIELD;
}

enum time_scale series_scale(struct time_finder *finder)
{
    enum time_scale scale = SCALE_UNDECIDED;
    if (!finder->status)
        finder->status = series_info_time_scale(finder->info, &scale);
    return scale;
}

/* 2024030510 is also an epoch, but of a time years ahead. */
bool is_digits_date(struct time_finder *finder, const struct time_plan *plan, struct slice cell,
                    struct datetime *datetime)
{
    const struct series_info *info = finder->info;
    *datetime = (struct datetime){0};
    if (plan->hints.says_epoch || plan->hints.unit || !datetime_add_digits(datetime, cell))
        return false;
    if (plan->hints.says_date && cell.length == 8)
        return true;
    if (cell.length == 10 && whole_number(cell) <= (info->now + YEAR_NANOS) / NANOS_PER_SECOND)
        return false;
    int64_t year = whole_number(slice_before(cell, 4));
    return year >= 1800 && year < 2100 && !info->settings.time_unit &&
           series_scale(finder) != SCALE_SMALL;
}

/* Day numbers from 1982 to 2064. */
static bool may_be_serial_date(struct time_finder *finder, const struct time_plan *plan,
                               struct slice cell)
{
    const struct settings *settings = &finder->info->settings;
    int64_t day = whole_number(take_digits(&cell, 9));
    return day >= 30000 && day < 60000 && (cell.length || plan->hints.says_date) &&
           !settings->time_unit && !settings->has_serial_dates && !plan->hints.unit &&
           series_scale(finder) != SCALE_SMALL;
}

/* A date of years before is a fact about the thing measured, as the start of a trial is. */
static bool has_only_older_dates(const struct time_finder *finder, size_t column)
{
    struct datetime own, other;
    size_t older = 0;
    if (!time_cell_parse(finder->info, cell_at(finder, column), &own) || own.orders)
        return false;
    for (size_t i = 0; i < finder->count; i++) {
        if (i == column || !time_cell_parse(finder->info, cell_at(finder, i), &other))
            continue;
        if (other.has_clock || other.orders || own.days[0] - other.days[0] <= 366 ||
            !name_has_word(name_at(finder, i), "start "))
            return false;
        older++;
    }
    return older > 0;
}

bool gives_way(const struct time_finder *finder, size_t column)
{
    bool is_taken = series_info_schema(finder->info)->count && !finder_has_field(finder, column);
    return !is_taken && name_is_bookkeeping(name_at(finder, column)) &&
           !has_only_older_dates(finder, column);
}

static int score_number(const struct time_finder *finder, size_t column,
                        const struct written_time *time)
{
    enum time_naming naming = finder->traits[column].naming;
    bool is_recent = time->time >= 20 * YEAR_NANOS && time->time < 130 * YEAR_NANOS;
    if (is_recent && (naming == NAMING_EXACT || (!finder->names && !column)))
        return SCORE_NAMED_EPOCH;
    if (is_recent && naming == NAMING_PARTLY)
        return name_is_upkeep(name_at(finder, column))
                   ? SCORE_FIRST_EPOCH
                   : SCORE_PARTLY_NAMED_EPOCH -
                         (gives_way(finder, column) ? PENALTY_BOOKKEEPING : 0);
    /* Keys have no order, and records with keys need no time: {"t": 21.5} is a temperature. */
    bool has_keys = finder->row->names.size > 0;
    if (has_keys && finder->names && interner_at(finder->names, column).length == 1 &&
        whole_number(cell_at(finder, column)) < 0)
        return SCORE_NONE;
    if (naming == NAMING_EXACT)
        return SCORE_NAMED_NUMBER;
    /* Under "Start (ns)", 619860433 is no time in 1989. */
    int64_t unit = unit_of_name(name_at(finder, column));
    if (is_recent && !has_keys && !column &&
        (unit <= 0 || unit >= NANOS_PER_SECOND || cell_at(finder, 0).length > strlen("1700000000")))
        return SCORE_FIRST_EPOCH;
    if (column || has_keys)
        return naming && finder->traits[column].hints.unit && finder->clues &&
                       finder->clues->is_file
                   ? SCORE_FAR_COUNT
                   : SCORE_NONE;
    return naming || !finder->names ? SCORE_AXIS : SCORE_NONE;
}

static int score_date(const struct time_finder *finder, struct time_plan *plan,
                      const struct datetime *datetime)
{
    static const int BONUSES[] = {
        [NAMING_PARTLY] = BONUS_PARTLY_NAMED, [NAMING_EXACT] = BONUS_NAMED};
    bool has_clock = datetime->has_clock;
    if (!has_clock)
        has_clock = plan_add_clock(finder, plan);
    else if (!datetime->seconds && plan->is_named &&
             (!datetime->zone.is_named ||
              (plan->hints.says_day && !finder_has_field(finder, plan->columns[0] + 1u))))
        /* Spreadsheets print a date as its midnight. */
        for (size_t i = 0; i < finder->count && plan->count == 1; i++)
            if (finder->traits[i].naming == NAMING_EXACT && is_clock(finder, i))
                plan_add_column(finder, plan, i, PART_CLOCK);
    if (plan->count == 1 && datetime->has_clock && plan->is_named)
        plan_add_finer_clock(finder, plan, datetime);
    if (!datetime->zone.is_named && (has_clock || finder->names))
        plan_add_meridiem_and_zone(finder, plan, has_clock);
    enum time_naming naming = finder->traits[plan->columns[0]].naming;
    struct slice name = name_at(finder, plan->columns[0]);
    if (naming == NAMING_PARTLY && name_is_upkeep(name))
        naming = NAMING_NONE;
    /* "Titles:" labels the line of names, in place of the time's own name. */
    if (!naming && !plan->columns[0] && name.length && name.text[name.length - 1] == ':')
        naming = NAMING_PARTLY;
    bool has_zone = datetime->zone.is_named || plan->hints.zone.is_named;
    /* Its clock does not raise it above the day of the reading. */
    int clock_bonus = has_clock ? BONUS_CLOCK : 0;
    if (naming == NAMING_PARTLY && gives_way(finder, plan->columns[0]))
        clock_bonus = has_clock ? -PENALTY_BOOKKEEPING : -PENALTY_BOOKKEEPING - 1;
    return SCORE_DATE + BONUSES[naming] + clock_bonus +
           (has_zone && (naming || !gives_way(finder, plan->columns[0])) ? BONUS_ZONE : 0);
}

static bool fits_format_with_next(const struct time_finder *finder, struct time_plan *plan)
{
    struct time_plan pair = *plan;
    struct written_time time;
    if (!finder->info->settings.time_format ||
        !plan_add_column(finder, &pair, plan->columns[0] + 1u, PART_CLOCK) ||
        !time_plan_read(&pair, finder->info, finder->row, &time))
        return false;
    *plan = pair;
    return true;
}

/* A time of day, or a date with no year. */
static int plan_partial(const struct time_finder *finder, struct time_plan *plan)
{
    struct written_time time;
    plan->is_partial = true;
    if (!time_plan_read(plan, finder->info, finder->row, &time) || time.is_epoch) {
        plan->is_partial = false;
        return SCORE_NONE;
    }
    if (time.datetime.has_date && !time.datetime.has_clock && !plan_add_clock(finder, plan) &&
        !finder->traits[plan->columns[0]].hints.says_date)
        return SCORE_NONE;
    plan_add_meridiem_and_zone(finder, plan, true);
    bool has_origin = finder->info->settings.has_origin || (finder->clues && finder->clues->role);
    return time.datetime.has_date ? SCORE_PARTIAL + 1
           : has_origin           ? SCORE_PARTIAL
                                  : SCORE_DATE_NAME;
}

static bool is_julian_date(const struct time_finder *finder, size_t column)
{
    enum { MODIFIED_OF_1900 = 15020 };
    struct slice name = name_at(finder, column), cell = cell_at(finder, column);
    if (!is_written_number(cell))
        return false;
    int64_t day = whole_number(take_digits(&cell, 8));
    bool is_whole = day >= JULIAN_FIRST && day < JULIAN_END;
    return (is_whole || (day >= MODIFIED_OF_1900 && day < JULIAN_END - JULIAN_FIRST)) &&
           name_has_word(name, is_whole ? "jd hjd bjd julian " : "mjd ") &&
           !finder_has_field(finder, column);
}

/* 201203 may also be a month, unless its name has the pattern or a clock stands beside it. */
static bool is_packed_date(struct time_finder *finder, size_t column, struct datetime *out)
{
    const struct time_hints *hints = &finder->traits[column].hints;
    struct slice cell = cell_at(finder, column), clock = cell_at(finder, column + 1);
    bool has_clock =
        hints->says_day && cell.length == 6 && column + 1 < finder->count &&
        finder->traits[column + 1].naming == NAMING_EXACT &&
        ((clock.length == 6 && whole_number(clock) >= 0) || is_clock(finder, column + 1));
    return (hints->says_packed || has_clock) && packed_date_parse(cell, out) &&
           !finder->info->settings.time_unit && series_scale(finder) != SCALE_SMALL;
}

/* 202403 is no day in any order. 2024065 needs a name that gives its pattern. */
static bool is_year_and_count(struct time_finder *finder, size_t column)
{
    struct slice cell = cell_at(finder, column);
    struct datetime date;
    bool is_named = cell.length == strlen("202403")
                        ? finder->traits[column].hints.says_day && !packed_date_parse(cell, &date)
                        : name_has_word(name_at(finder, column), "yyyyddd yyyydoy yyyyjjj ");
    return is_named && year_and_count_parse(cell, &date) && !finder->info->settings.time_unit &&
           series_scale(finder) != SCALE_SMALL && !finder_has_field(finder, column);
}

static int plan_column(struct time_finder *finder, size_t column, struct time_plan *plan)
{
    const struct name_traits *traits = &finder->traits[column];
    struct slice cell = cell_at(finder, column);
    struct written_time time;
    plan_add_column(finder, plan, column, PART_STAMP);
    if (time_cell_parse(finder->info, cell, &time.datetime))
        return score_date(finder, plan, &time.datetime);
    if (fits_format_with_next(finder, plan))
        return SCORE_DATE + BONUS_CLOCK + (traits->naming ? BONUS_NAMED : 0);
    if ((traits->naming == NAMING_EXACT ||
         (!column && finder->clues && !is_written_number(cell))) &&
        loose_time_parse(cell, finder->info->settings.zone, &time.datetime) &&
        !finder_has_field(finder, column)) {
        plan->is_loose = true;
        int score = score_date(finder, plan, &time.datetime);
        return traits->naming == NAMING_EXACT ? score : SCORE_LONE_CLOCK;
    }
    if (is_julian_date(finder, column)) {
        plan->numbers = NUMBERS_JULIAN;
        return SCORE_JULIAN;
    }
    if (is_year_and_count(finder, column)) {
        plan->numbers = NUMBERS_OF_YEAR;
        return SCORE_MONTH;
    }
    if (column && traits->naming < NAMING_PARTLY)
        return finder->clues && (finder->names || is_written_number(cell_at(finder, 0))) &&
                       may_be_clock(finder, column) && plan_partial(finder, plan)
                   ? SCORE_LONE_CLOCK
                   : SCORE_NONE;
    if (is_digits_date(finder, plan, cell, &time.datetime)) {
        plan->numbers = NUMBERS_DIGITS;
        return score_date(finder, plan, &time.datetime);
    }
    if (is_packed_date(finder, column, &time.datetime)) {
        plan->numbers = NUMBERS_PACKED;
        return score_date(finder, plan, &time.datetime);
    }
    /* Records with keys need no time, and the first key is like any other. */
    bool is_reading = finder->row->names.size && traits->naming < NAMING_PARTLY &&
                      !finder->info->settings.has_origin && is_clock(finder, column);
    int score = is_reading ? SCORE_NONE : plan_partial(finder, plan);
    if (plan->is_partial)
        return score;
    if (time_plan_read(plan, finder->info, finder->row, &time)) {
        plan_add_nanoseconds(finder, plan);
        if (!time.is_epoch)
            return traits->naming || !finder->names ? SCORE_NAMED_EPOCH : SCORE_FIRST_EPOCH;
        if (may_be_serial_date(finder, plan, cell))
            plan->numbers = NUMBERS_IN_DOUBT;
        return score_number(finder, column, &time);
    }
    /* With a unit it is a count, and may be a duration that has no value yet. */
    if (traits->naming == NAMING_EXACT)
        return traits->hints.unit ? SCORE_NAMED_NUMBER : SCORE_TIME_NAME;
    return traits->hints.says_date ? SCORE_DATE_NAME : SCORE_NONE;
}

bool is_lifetime_column(const struct time_finder *finder, size_t column)
{
    const char *setting = finder->info->lifetime_column;
    if (!setting || !finder->names)
        return false;
    const char *name = interner_at(finder->names, column).text;
    return !strcmp(name, setting) || field_has_slug(name, setting);
}

void plan_by_scores(struct time_finder *finder, struct time_plan *out)
{
    *out = (struct time_plan){0};
    if (finder->clues && finder->clues->part_count) {
        plan_unnamed_parts(finder, out);
        return;
    }
    int best = plan_parts(finder, out);
    for (size_t i = 0; i < finder->count && best < SCORE_BEST; i++) {
        struct time_plan plan = {0};
        int score = is_lifetime_column(finder, i) ? SCORE_NONE : plan_column(finder, i, &plan);
        if (score > best) {
            best = score;
            *out = plan;
        }
        if (!finder->names && best >= SCORE_DATE)
            break;
    }
    if (best == SCORE_NONE && finder->clues)
        plan_prefixed_parts(finder, out);
}

/* A unit whose word may mean something else counts only for a number that needs one. */
static void take_unit(const struct time_finder *finder, struct time_plan *plan, int64_t unit)
{
    struct slice cell = cell_at(finder, plan->columns[0]), rest = cell;
    size_t digits = take_digits(&rest, SIZE_MAX).length;
    bool is_clock = digits > 2 && cell.text[0] == '0';
    if (!unit || plan->count != 1 || plan->hints.has_origin || !is_written_number(cell) ||
        (plan->numbers != NUMBERS_EPOCH && plan->numbers != NUMBERS_IN_DOUBT) || is_clock ||
        is_epoch_before(cell, INT64_MAX) || (digits > 8 && unit > NANOS_PER_SECOND))
        return;
    plan->hints.says_unfixed_unit = unit == UNIT_UNFIXED;
    if (unit > 0)
        plan->hints.unit = unit;
}

/* For a file with no other time: "Uptime (ms)", or a first column that is only headed "in s". */
static void name_running_times(const struct time_finder *finder)
{
    for (size_t i = 0; finder->clues && finder->clues->is_file && i < finder->count; i++) {
        struct slice name = name_at(finder, i);
        int64_t unit = name_is_running_time(name) ? unit_of_name(name) : 0;
        /* A lone S may be a salinity. */
        if (!i && !unit && name.length > 1)
            unit = unit_of_text(slice_from(name, slice_starts_with(name, "in ") ? 3 : 0));
        if (unit > 0 && (unit <= NANOS_PER_SECOND || name_is_running_time(name)) &&
            !finder->traits[i].naming && !finder_has_field(finder, i) &&
            is_written_number(cell_at(finder, i)))
            finder->traits[i] = (struct name_traits){NAMING_PARTLY, .hints.unit = unit};
    }
}

/* With no plan yet, a first column in seconds becomes the axis. Else the plan takes the hints. */
static int read_units(struct time_finder *finder, const struct table_margin *margin,
                      struct time_plan *plan)
{
    const struct zone *home = finder->info->settings.zone;
    for (struct slice rest = margin->units, line; rest.length;) {
        slice_cut(rest, '\n', &line, &rest);
        int status = line_split(line, margin->separator, margin->scratch);
        if (status < 0)
            return status;
        struct slice first = tokens_at(margin->scratch, 0);
        if (!status && !plan && sample_scale_read(margin->scratch, &finder->traits[0].hints))
            finder->traits[0].naming = NAMING_AXIS;
        if (!status && !plan && !finder->traits[0].naming &&
            word_is_in(first, "s (s) [s] sec second seconds ms (ms) [ms] us (us) [us] "))
            finder->traits[0].naming = NAMING_AXIS;
        for (size_t i = 0; !status && plan && i < plan->count; i++)
            time_hints_add(&plan->hints, tokens_at(margin->scratch, plan->columns[i]), home);
        if (!status && plan)
            take_unit(finder, plan, unit_of_text(tokens_at(margin->scratch, plan->columns[0])));
    }
    if (plan && plan->hints.unit && plan->count == 1)
        plan->numbers = NUMBERS_EPOCH;
    return 0;
}

int time_plan_find_in(struct series_info *info, const struct interner *names,
                      const struct tokens *row, const struct table_margin *margin,
                      struct time_plan *out)
{
    struct time_finder finder = {info, names, row, .count = names ? names->count : row->count,
                                 .clues = margin->clues};
    *out = (struct time_plan){0};
    if (!finder.count)
        return 0;
    if (!(finder.traits = calloc(finder.count, sizeof *finder.traits)))
        return -ENOMEM;
    for (size_t i = 0; names && i < finder.count; i++)
        finder.traits[i] = name_traits_of(interner_at(names, i), info->settings.zone);
    int status = read_units(&finder, margin, NULL);
    (info->settings.time_column ? plan_by_time_column : plan_by_scores)(&finder, out);
    if (out->source == TIME_LACKING) {
        name_running_times(&finder);
        plan_by_scores(&finder, out);
    }
    take_unit(&finder, out, unit_of_name(name_at(&finder, out->columns[0])));
    if (!status && !(status = read_units(&finder, margin, out)))
        plan_weigh_evidence(&finder, out);
    free(finder.traits);
    return status ? status : finder.status;
}

int time_plan_find(struct series_info *info, const struct interner *names, const struct tokens *row,
                   struct time_plan *out)
{
    return time_plan_find_in(info, names, row, &(struct table_margin){0}, out);
}
