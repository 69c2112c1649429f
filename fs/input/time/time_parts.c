/* A date that is spread over columns of years, months and days. */
#include "fs/input/time/time_finder.h"

#include "fs/text/timestamp.h"
#include "fs/text/written_number.h"
#include "index/basics.h"

enum { DATE_PARTS = 3 };
static const enum time_part PART_RUN[] = {PART_YEAR, PART_MONTH,  PART_DAY,
                                          PART_HOUR, PART_MINUTE, PART_SECOND};

static void plan_add_run(const struct time_finder *finder, struct time_plan *plan, size_t first,
                         size_t count)
{
    for (size_t i = 0; i < count && i < COUNT_OF(PART_RUN); i++)
        plan_add_column(finder, plan, first + i, PART_RUN[i]);
}

void plan_unnamed_parts(const struct time_finder *finder, struct time_plan *plan)
{
    const struct time_clues *clues = finder->clues;
    plan_add_run(finder, plan, clues->first_part, clues->has_year_day ? 1 : clues->part_count);
    if (!clues->has_year_day)
        return;
    plan_add_column(finder, plan, clues->first_part + 1, PART_YEAR_DAY);
    plan_add_column(finder, plan, clues->first_part + 2, PART_HOUR);
    plan->hints.says_hhmm = true;
}

static int plan_parts_with_no_year(const struct time_finder *finder, struct time_plan *plan)
{
    size_t month = find_part(finder, PART_MONTH), day = find_part(finder, PART_DAY);
    if (!finder->clues || month == NO_COLUMN || day == NO_COLUMN ||
        (day != month + 1 && day + 1 != month))
        return SCORE_NONE;
    plan_add_column(finder, plan, month, PART_MONTH);
    plan_add_column(finder, plan, day, PART_DAY);
    plan_add_meridiem_and_zone(finder, plan, plan_add_clock(finder, plan));
    return SCORE_PARTIAL;
}

/* Whatever its name, a year may stand before the month. */
static size_t find_year(const struct time_finder *finder)
{
    size_t year = find_part(finder, PART_YEAR), month = find_part(finder, PART_MONTH);
    if (year != NO_COLUMN || month == NO_COLUMN || !month ||
        find_part(finder, PART_DAY) != month + 1)
        return year;
    int64_t count = whole_number(cell_at(finder, month - 1));
    return count >= 1850 && count < 2070 && !finder_has_field(finder, month - 1) &&
                   !name_has_word(name_at(finder, month - 1), "id code station site no number ")
               ? month - 1
               : NO_COLUMN;
}

/* "March", or "M03" as statistics offices write it. */
static bool is_month_by_content(struct slice cell)
{
    return month_of_name(cell) || (take_byte(&cell, "M") && cell.length == 2 &&
                                   whole_number(cell) >= 1 && whole_number(cell) <= 12);
}

static bool starts_loose_run(const struct time_finder *finder, size_t column)
{
    bool is_loose = false;
    for (size_t i = 0; i < DATE_PARTS; i++) {
        if (!may_be_part(finder, column + i, PART_RUN[i]))
            return false;
        is_loose |= finder->traits[column + i].part != PART_RUN[i];
    }
    /* After a plain month, these may be a reading or a count. */
    return is_loose && (finder->traits[column + 1].part != PART_MONTH ||
                        !word_is_in(name_at(finder, column + 2), "d days pv "));
}

static int score_day(const struct time_finder *finder, struct time_plan *plan)
{
    bool has_clock = plan_add_clock(finder, plan);
    plan_add_meridiem_and_zone(finder, plan, has_clock);
    return SCORE_DAY + (has_clock ? BONUS_CLOCK : 0);
}

/* A week or a quarter, on either side of the year. */
static bool add_year_share(const struct time_finder *finder, struct time_plan *plan)
{
    size_t year = plan->columns[0];
    for (size_t column = year - (year > 0); column <= year + 1 && column < finder->count;
         column++) {
        struct time_plan whole = *plan;
        struct written_time time;
        enum time_part part = name_year_share(name_at(finder, column));
        if (part && !finder_has_field(finder, column) &&
            plan_add_column(finder, &whole, column, part) &&
            time_plan_read(&whole, finder->info, finder->row, &time)) {
            *plan = whole;
            return true;
        }
    }
    return false;
}

int plan_parts(const struct time_finder *finder, struct time_plan *plan)
{
    for (size_t first = 0; finder->names && first < finder->count; first++) {
        if (!starts_loose_run(finder, first))
            continue;
        plan_add_run(finder, plan, first, DATE_PARTS);
        return score_day(finder, plan);
    }
    if (!plan_add_column(finder, plan, find_year(finder), PART_YEAR))
        return plan_parts_with_no_year(finder, plan);
    size_t month = find_part(finder, PART_MONTH), day = find_part(finder, PART_DAY);
    size_t year_day = find_part(finder, PART_YEAR_DAY);
    /* Whatever its name, what stands between a year and a day is the month. */
    if (month == NO_COLUMN && year_day == NO_COLUMN && day == plan->columns[0] + 2u)
        month = day - 1;
    size_t next = plan->columns[0] + 1u;
    struct slice after = next < finder->count ? name_at(finder, next) : slice_of("");
    int64_t count = whole_number(cell_at(finder, next));
    /* Mn is also manganese. */
    bool is_named = name_has_word(after, "month mon mmm ") ||
                    (name_has_word(after, "mn ") && cell_at(finder, next).length == 2);
    if (month == NO_COLUMN && is_named && count >= 1 && count <= 12 &&
        !finder_has_field(finder, next))
        month = next;
    if (month == NO_COLUMN && year_day == NO_COLUMN && next < finder->count &&
        is_month_by_content(cell_at(finder, next)) && !name_is_subject(after) &&
        !name_is_event(after) && !finder_has_field(finder, next))
        month = next;
    if (month == NO_COLUMN && day == NO_COLUMN && year_day == NO_COLUMN &&
        add_year_share(finder, plan))
        return SCORE_MONTH;
    if (month != NO_COLUMN && (day != NO_COLUMN || year_day == NO_COLUMN)) {
        plan_add_column(finder, plan, month, PART_MONTH);
        if (!plan_add_column(finder, plan, day, PART_DAY))
            return SCORE_MONTH;
    } else if (!plan_add_column(finder, plan, year_day != NO_COLUMN ? year_day : day,
                                PART_YEAR_DAY)) {
        return SCORE_YEAR;
    }
    return score_day(finder, plan);
}

/* With no other time, sample_year, sample_month and sample_day will do, side by side. */
void plan_prefixed_parts(const struct time_finder *finder, struct time_plan *plan)
{
    for (size_t i = 0; finder->names && i < finder->count && plan->count < COUNT_OF(PART_RUN);
         i++) {
        if (name_last_part(name_at(finder, i)) == PART_RUN[plan->count])
            plan_add_column(finder, plan, i, PART_RUN[plan->count]);
        else if (plan->count >= DATE_PARTS)
            return;
        else
            *plan = (struct time_plan){0};
    }
    if (plan->count < DATE_PARTS)
        *plan = (struct time_plan){0};
}
