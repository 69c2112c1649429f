#include "fs/input/section/other_dates.h"

#include <stdlib.h>

#include "fs/input/time/time_finder.h"
#include "fs/input/time/unnamed_epoch.h"
#include "fs/text/written_number.h"

#define QUARTER_HOUR 900
#define LIST_ROWS 32
#define LEAST_TURNS 3

static const char STARTS[] = "start started starts begin beginning from von van vanaf fra onset ";
static const char ENDS[] = "end ended ends ending to until stop finish bis tot til ";

static int64_t seconds_of(const struct written_time *time, unsigned order)
{
    const struct datetime *date = &time->datetime;
    return time->is_epoch ? time->time / NANOS_PER_SECOND
                          : date->days[date->orders ? order : 0] * SECONDS_PER_DAY + date->seconds;
}

static bool is_day(const struct written_time *time)
{
    return !time->is_epoch && !time->datetime.has_clock;
}

/* The same time on another clock, the other end of a regular period, or the day of the time. */
static bool is_explained(const struct written_time *own, const struct written_time *other)
{
    for (unsigned order = 0; order < ORDER_COUNT * ORDER_COUNT; order++) {
        int64_t gap = seconds_of(own, order / ORDER_COUNT) - seconds_of(other, order % ORDER_COUNT);
        if (is_day(other) ? gap >= -MOST_OFFSET && gap < SECONDS_PER_DAY + MOST_OFFSET
                          : llabs(gap) <= MOST_OFFSET && (llabs(gap) + 1) % QUARTER_HOUR <= 2)
            return true;
    }
    return false;
}

static bool has_year(struct slice cell)
{
    for (struct slice word; (word = take_name_word(&cell)).length;)
        if (word.length == 4 && whole_number(word) >= 1900 && whole_number(word) < 2100)
            return true;
    return false;
}

static bool has_place(const struct interner *names)
{
    for (size_t i = 0; i < names->count; i++)
        if (name_has_word(interner_at(names, i), "lat latitude "))
            return true;
    return false;
}

/* Whether the column has as good a claim to be the time as the plan's, and gives another one. */
static bool is_rival(const struct section *section, const struct parse_context *context,
                     size_t column, const struct written_time *own)
{
    size_t chosen = section->plan.columns[0];
    bool is_first = !chosen && section->separator; /* where most writers put the time */
    struct slice name = interner_at(&section->names, column);
    struct slice cell = slice_trim(tokens_at(&context->row, column));
    if (name_has_word(interner_at(&section->names, chosen), STARTS) || name_has_word(name, ENDS) ||
        name_is_bookkeeping(name) || name_is_upkeep(name) || name_is_event(name) ||
        (column > chosen && (is_first || !name_has_word(name, STARTS))))
        return false;
    struct name_traits traits = name_traits_of(name, NULL);
    struct written_time other = {0};
    if (time_cell_parse(&context->info, cell, &other.datetime))
        return !is_explained(own, &other);
    if (traits.naming < NAMING_PARTLY)
        return false;
    if (!is_epoch_before(cell, context->info.now / NANOS_PER_SECOND))
        return traits.hints.says_date && !is_written_number(cell) && has_year(cell);
    other.is_epoch = true;
    other.time = whole_number(slice_before(cell, 10)) * NANOS_PER_SECOND;
    return !is_explained(own, &other);
}

/* With times on two clocks, a zone above the table may be that of either. */
static bool has_other_clock(const struct section *section, const struct parse_context *context,
                            const struct written_time *own)
{
    for (size_t i = 0; !own->is_epoch && !is_day(own) && i < section->names.count; i++) {
        struct written_time other = {0};
        if (!time_plan_uses(&section->plan, i) &&
            !name_has_word(interner_at(&section->names, i), ENDS) &&
            time_cell_parse(&context->info, slice_trim(tokens_at(&context->row, i)),
                            &other.datetime) &&
            !is_day(&other) && !other.datetime.zone.is_named && is_explained(own, &other) &&
            abs(own->datetime.seconds - other.datetime.seconds) >= 4 * QUARTER_HOUR)
            return true;
    }
    return false;
}

void other_dates_start(struct other_dates *dates, struct section *section,
                       const struct parse_context *context, const struct written_time *time)
{
    struct time_plan *plan = &section->plan;
    if (plan->stated_zone.is_named &&
        !name_has_word(interner_at(&section->names, plan->columns[0]), "local ") &&
        has_other_clock(section, context, time))
        plan->stated_zone = (struct written_zone){0};
    if (plan->is_named || plan->has_counts || plan->is_partial || plan->confirmed_count ||
        plan->parts[0] != PART_STAMP || section->header == HEADER_NONE)
        return;
    for (size_t i = 0; !plan->doubt && i < section->names.count; i++) {
        struct datetime end;
        if (time_plan_uses(plan, i))
            continue;
        if (is_rival(section, context, i, time)) {
            plan->doubt = PLAN_OTHER_DATE;
            plan->doubt_column = (uint16_t)i;
        } else if (name_has_word(interner_at(&section->names, i), ENDS) &&
                   time_cell_parse(&context->info, tokens_at(&context->row, i), &end) &&
                   has_place(&section->names)) {
            dates->end_column = i + 1;
        }
    }
}

void other_dates_add(struct other_dates *dates, struct section *section,
                     const struct written_time *time)
{
    if (!dates->end_column || time->is_epoch || time->datetime.seconds || time->datetime.orders ||
        dates->rows == LIST_ROWS) {
        dates->end_column = 0;
        return;
    }
    int64_t step = dates->rows++ ? time->datetime.days[0] - dates->last_day : 0;
    dates->last_day = time->datetime.days[0];
    dates->rises += step > 366;
    dates->falls += step < -366;
    if (dates->rises >= LEAST_TURNS && dates->falls >= LEAST_TURNS) {
        section->plan.doubt = PLAN_LIST;
        section->plan.doubt_column = (uint16_t)(dates->end_column - 1);
        dates->end_column = 0;
    }
}
