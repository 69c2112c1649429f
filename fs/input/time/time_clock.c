/* Finding the columns that give a date its time of day and its zone. */
#include "fs/input/time/loose_time.h"
#include "fs/input/time/time_finder.h"
#include "fs/text/written_number.h"

bool may_be_part(const struct time_finder *finder, size_t column, enum time_part part)
{
    static const int64_t MOST[PART_COUNT] = {
        [PART_YEAR] = 2100, [PART_MONTH] = 12,  [PART_DAY] = 31,
        [PART_HOUR] = 24,   [PART_MINUTE] = 59, [PART_SECOND] = 60};
    if (column >= finder->count)
        return false;
    int64_t count = whole_number(cell_at(finder, column));
    return finder->traits[column].part == part ||
           (count >= (part == PART_YEAR ? 1800 : 0) && count <= MOST[part] &&
            name_may_be_part(name_at(finder, column), part) && !finder_has_field(finder, column));
}

/* "min" and "sec" may be readings, so they count only right after the larger unit. */
static bool add_next(const struct time_finder *finder, struct time_plan *plan, enum time_part part)
{
    size_t next = plan->columns[plan->count - 1] + 1u;
    if (next >= finder->count)
        return false;
    bool is_mm = part == PART_MINUTE && finder->traits[next].part == PART_MONTH &&
                 interner_at(finder->names, next).length <= sizeof "mm_2" - 1;
    /* After a minute, an S may be a salinity, unless the minute is named by a letter too. */
    bool is_letter_apart = name_at(finder, next).length == 1 &&
                           name_at(finder, next - 1).length > 1 &&
                           !word_is_in(name_at(finder, next - 1), "m_2 ");
    return (finder->traits[next].part == part || is_mm ||
            (may_be_part(finder, next, part) && !is_letter_apart)) &&
           plan_add_column(finder, plan, next, part);
}

bool is_clock(const struct time_finder *finder, size_t column)
{
    struct slice cell = cell_at(finder, column);
    struct datetime datetime = {0};
    return loose_time_add_clock(&datetime, cell, finder->info->settings.zone) &&
           (finder->traits[column].naming == NAMING_EXACT || !is_written_number(cell));
}

bool is_packed_clock(struct slice cell)
{
    struct datetime clock;
    int64_t digits = whole_number(cell) * (cell.length == 4 ? 100 : 1);
    return (cell.length == 4 || cell.length == 6) && digits >= 0 &&
           datetime_set_clock(&clock, digits / 10000, digits / 100 % 100, digits % 100);
}

bool may_be_clock(const struct time_finder *finder, size_t column)
{
    return is_clock(finder, column) &&
           !(finder->names && name_is_event(interner_at(finder->names, column)));
}

void plan_add_nanoseconds(const struct time_finder *finder, struct time_plan *plan)
{
    struct slice cell = cell_at(finder, plan->columns[0]);
    if (plan->count == 1 && cell.length == 10 && whole_number(cell) >= 0)
        add_next(finder, plan, PART_NANOSECOND);
}

/* As 23:60:1 has, which a clock that was not yet set may give. */
static bool has_clock_shape(struct slice cell)
{
    return take_digits(&cell, 2).length && take_byte(&cell, ":") && take_digits(&cell, 2).length &&
           take_byte(&cell, ":") && take_digits(&cell, 2).length &&
           (!cell.length || cell.text[0] == '.');
}

/* As 170000 is under "fluxtime", after "fluxdate". */
static bool is_date_s_twin(const struct time_finder *finder, size_t column)
{
    if (column >= finder->count || finder_has_field(finder, column))
        return false;
    struct slice date = name_at(finder, column - 1), name = name_at(finder, column);
    size_t shared = date.length - strlen("date");
    return date.length > strlen("date") && name.length == date.length &&
           !memcmp(date.text, name.text, shared) && word_is_in(slice_from(date, shared), "date ") &&
           word_is_in(slice_from(name, shared), "time ") &&
           is_packed_clock(cell_at(finder, column));
}

/* A column of clock times that stands beside the date, or is named for a time or a zone. */
static size_t find_clock_by_content(const struct time_finder *finder, const struct time_plan *plan)
{
    size_t next = plan->columns[plan->count - 1] + 1u, found = NO_COLUMN;
    if (finder->names ? is_date_s_twin(finder, next) : has_clock_shape(cell_at(finder, next)))
        return next;
    for (size_t i = finder->count; i-- > 0 && found != next;) {
        if (time_plan_uses(plan, i) || !may_be_clock(finder, i))
            continue;
        if (i == next || i + 1 == plan->columns[0] || finder->traits[i].naming >= NAMING_PARTLY ||
            (finder->names && name_is_period(interner_at(finder->names, i))))
            found = i;
    }
    return found;
}

static size_t find_named_clock(const struct time_finder *finder, const struct time_plan *plan)
{
    size_t last = plan->columns[plan->count - 1], found = NO_COLUMN;
    for (size_t i = finder->count; i-- > 0;) {
        const struct name_traits *traits = &finder->traits[i];
        bool is_exact = traits->naming == NAMING_EXACT, is_next = i == last + 1;
        if (time_plan_uses(plan, i) || !is_exact)
            continue;
        struct slice cell = cell_at(finder, i);
        struct datetime whole;
        bool is_whole = time_cell_parse(finder->info, cell, &whole) && whole.has_clock;
        if (!is_clock(finder, i)
                ? is_whole
                : name_is_event(name_stem(name_at(finder, i))) && !traits->hints.says_elapsed)
            continue;
        /* A column named "Time" beside "Date" is the clock, however odd this row's cell is. */
        bool is_named = !traits->hints.says_date && !traits->hints.says_epoch &&
                        (is_next || (whole_number(cell) >= 0 && cell.length <= 6)) &&
                        !traits->hints.unit;
        if (is_named || is_clock(finder, i))
            found = found == last + 1 ? found : i;
    }
    return found;
}

static size_t find_hour(const struct time_finder *finder, const struct time_plan *plan)
{
    size_t hour = find_part(finder, PART_HOUR), next = plan->columns[plan->count - 1] + 1u;
    /* HR is also a humidity and a heart rate. */
    if (hour != NO_COLUMN && word_is_in(name_stem(interner_at(finder->names, hour)), "hr ") &&
        (hour > next + 2 || (whole_number(cell_at(finder, hour)) < 0 && !is_clock(finder, hour) &&
                             plan->parts[0] == PART_STAMP)))
        hour = NO_COLUMN;
    bool is_next = hour == NO_COLUMN && finder->names && next < finder->count &&
                   name_is_hour(interner_at(finder->names, next));
    struct slice cell = cell_at(finder, next);
    /* After a whole date, "Hours,Minutes" and "8h" may tell how long something took. */
    is_next |= hour == NO_COLUMN && plan->parts[0] != PART_STAMP &&
               may_be_part(finder, next, PART_HOUR) && may_be_part(finder, next + 1, PART_MINUTE);
    if (hour == NO_COLUMN && next < finder->count && hour_in_label(cell).length < cell.length &&
        cell.text[cell.length - 1] != 'h' && !finder_has_field(finder, next))
        is_next |= name_has_word(name_at(finder, next),
                                 "hour hours time interval stunden zeit uhrzeit heures horas ");
    return is_next ? next : hour;
}

/* As Time_hour and Time_min do, side by side. */
static bool add_prefixed_clock(const struct time_finder *finder, struct time_plan *plan)
{
    for (size_t i = 0; finder->names && i + 1 < finder->count; i++) {
        struct slice name = name_at(finder, i);
        if (name_last_part(name_at(finder, i)) != PART_HOUR ||
            name_last_part(name_at(finder, i + 1)) != PART_MINUTE || finder_has_field(finder, i) ||
            !word_is_in(take_name_word(&name), "time utc local obs sample zeit ") ||
            whole_number(cell_at(finder, i)) < 0 || !plan_add_column(finder, plan, i, PART_HOUR))
            continue;
        plan_add_column(finder, plan, i + 1, PART_MINUTE);
        if (i + 2 < finder->count && name_last_part(name_at(finder, i + 2)) == PART_SECOND)
            plan_add_column(finder, plan, i + 2, PART_SECOND);
        return true;
    }
    return false;
}

bool plan_add_clock(const struct time_finder *finder, struct time_plan *plan)
{
    size_t clock = find_named_clock(finder, plan);
    if (clock == NO_COLUMN)
        clock = find_clock_by_content(finder, plan);
    bool is_whole =
        clock != NO_COLUMN && !is_written_number(cell_at(finder, clock)) && is_clock(finder, clock);
    if (!is_whole && plan_add_column(finder, plan, find_hour(finder, plan), PART_HOUR)) {
        if (add_next(finder, plan, PART_MINUTE) && add_next(finder, plan, PART_SECOND))
            add_next(finder, plan, PART_MILLISECOND);
        return true;
    }
    if (!plan_add_column(finder, plan, clock, PART_CLOCK))
        return add_prefixed_clock(finder, plan);
    add_next(finder, plan, PART_MILLISECOND);
    return true;
}

void plan_add_finer_clock(const struct time_finder *finder, struct time_plan *plan,
                          const struct datetime *time)
{
    struct slice cell = cell_at(finder, plan->columns[0]);
    bool ends_in_minute =
        memchr(cell.text, ':', cell.length) == memrchr(cell.text, ':', cell.length);
    /* That is the name which a column called "time" gets as a field. */
    if (!ends_in_minute || time->seconds % 60 ||
        schema_find(series_info_schema(finder->info), "time_field") != NO_FIELD)
        return;
    for (size_t i = 0; i < finder->count && plan->count == 1; i++) {
        struct datetime clock = {0};
        if (finder->traits[i].naming == NAMING_EXACT && has_clock_shape(cell_at(finder, i)) &&
            datetime_add_clock(&clock, cell_at(finder, i), NULL) && clock.seconds > time->seconds &&
            clock.seconds < time->seconds + 60 && !finder_has_field(finder, i))
            plan_add_column(finder, plan, i, PART_CLOCK);
    }
}

/* Also "Cycle timezone", beside "Cycle start time". */
static size_t find_zone_column(const struct time_finder *finder, const struct time_plan *plan)
{
    size_t found = find_part(finder, PART_ZONE);
    struct slice own = name_at(finder, plan->columns[0]), subject = take_name_word(&own);
    for (size_t i = 0; found == NO_COLUMN && finder->clues && i < finder->count; i++) {
        struct slice name = name_at(finder, i);
        struct written_zone zone;
        if (slice_equals(take_name_word(&name), subject) && name_tells_zone(name) &&
            !is_written_number(cell_at(finder, i)) &&
            written_zone_parse(cell_at(finder, i), NULL, &zone) && !finder_has_field(finder, i))
            found = i;
    }
    return found;
}

void plan_add_meridiem_and_zone(const struct time_finder *finder, struct time_plan *plan,
                                bool has_clock)
{
    struct datetime noon = {.seconds = 12 * 3600};
    size_t next = plan->columns[plan->count - 1] + 1u;
    size_t named = find_part(finder, PART_MERIDIEM);
    if (has_clock && datetime_add_meridiem(&noon, cell_at(finder, next)))
        plan_add_column(finder, plan, next++, PART_MERIDIEM);
    else if (has_clock && named != NO_COLUMN && !finder_has_field(finder, named) &&
             datetime_add_meridiem(&noon, cell_at(finder, named)))
        plan_add_column(finder, plan, named, PART_MERIDIEM);
    size_t column = finder->names ? find_zone_column(finder, plan) : next;
    struct slice cell = cell_at(finder, column);
    /* Beside "Time (UTC)", another zone only tells where the reading was taken. */
    if (plan->hints.zone.is_named && !plan->hints.zone.offset && !plan->hints.zone.rules &&
        !word_is_in(cell, "utc gmt "))
        return;
    struct written_zone zone;
    /* A plain "zone" may be one of a building, and a signed number may be a reading. */
    bool is_sure = finder->names && column != NO_COLUMN &&
                   interner_at(finder->names, column).length != strlen("zone");
    /* Tz is also the period of waves. */
    is_sure = is_sure && (!is_written_number(cell) || (written_offset_parse(cell, 3600, &zone) &&
                                                       !slice_is(name_at(finder, column), "Tz")));
    if ((is_sure && (has_clock || cell.length)) ||
        (!is_written_number(cell) && cell.length > 1 &&
         written_zone_parse(cell, finder->info->settings.zone, &zone)))
        plan_add_column(finder, plan, column, PART_ZONE);
}
