#include "fs/input/section/other_dates.h"

#include <stdlib.h>

#include "fs/input/time/time_finder.h"
#include "fs/input/time/unnamed_epoch.h"
#include "fs/text/written_number.h"

#define QUARTER_HOUR 900
#define LIST_ROWS 32
#define LEAST_TURNS 3
#define COMPARED_ROWS 32
/* With no course to go by, a date further off than this is a fact about the thing measured. */
#define MOST_GAP (31 * SECONDS_PER_DAY)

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

static bool has_place(const struct interner *names)
{
    for (size_t i = 0; i < names->count; i++)
        if (name_has_word(interner_at(names, i), "lat latitude "))
            return true;
    return false;
}

/* Whether the column's name and place give it as good a claim to be the time as the plan's. */
static bool has_claim(const struct section *section, size_t column)
{
    size_t chosen = section->plan.columns[0];
    bool is_first = !chosen && section->separator; /* where most writers put the time */
    struct slice name = interner_at(&section->names, column);
    return !name_has_word(interner_at(&section->names, chosen), STARTS) &&
           !name_has_word(name, ENDS) && !name_is_bookkeeping(name) && !name_is_upkeep(name) &&
           !name_is_event(name) && (column < chosen || (!is_first && name_has_word(name, STARTS)));
}

static bool read_other(const struct section *section, const struct parse_context *context,
                       size_t column, struct written_time *out)
{
    struct slice cell = slice_trim(tokens_at(&context->row, column));
    *out = (struct written_time){0};
    if (time_cell_parse(&context->info, cell, &out->datetime))
        return true;
    if (name_traits_of(interner_at(&section->names, column), NULL).naming < NAMING_PARTLY ||
        !is_epoch_before(cell, context->info.now / NANOS_PER_SECOND))
        return false;
    out->is_epoch = true;
    out->time = whole_number(slice_before(cell, 10)) * NANOS_PER_SECOND;
    return true;
}

static bool is_unread_date(struct slice name, struct slice cell)
{
    struct name_traits traits = name_traits_of(name, NULL);
    return traits.naming >= NAMING_PARTLY && traits.hints.says_date && !is_written_number(cell) &&
           text_has_year(cell);
}

static void add_claim(struct other_dates *dates, struct section *section,
                      const struct parse_context *context, size_t column,
                      const struct written_time *own)
{
    struct written_time other;
    if (read_other(section, context, column, &other)) {
        if (!is_explained(own, &other) && dates->rival_count < OTHER_DATES_MAX)
            dates->rivals[dates->rival_count++].column = column;
    } else if (is_unread_date(interner_at(&section->names, column),
                              slice_trim(tokens_at(&context->row, column)))) {
        section->plan.doubt = PLAN_OTHER_DATE;
        section->plan.doubt_column = (uint16_t)column;
    }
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
        if (has_claim(section, i)) {
            add_claim(dates, section, context, i, time);
        } else if (name_has_word(interner_at(&section->names, i), ENDS) &&
                   time_cell_parse(&context->info, tokens_at(&context->row, i), &end) &&
                   has_place(&section->names)) {
            dates->end_column = i + 1;
        }
    }
}

static void follow_list(struct other_dates *dates, struct section *section,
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

static void follow_course(struct date_course *course, const struct written_time *time,
                          bool is_first)
{
    unsigned orders = time->datetime.orders;
    int64_t seconds = seconds_of(time, orders ? (unsigned)__builtin_ctz(orders) : 0);
    course->rises += !is_first && seconds > course->last;
    course->falls += !is_first && seconds < course->last;
    course->last = seconds;
}

static bool is_comparing(const struct other_dates *dates)
{
    return dates->rival_count && dates->compared < COMPARED_ROWS;
}

void other_dates_add(struct other_dates *dates, struct section *section,
                     const struct parse_context *context, const struct written_time *time)
{
    follow_list(dates, section, time);
    if (!is_comparing(dates))
        return;
    bool is_first = !dates->compared++;
    follow_course(&dates->own, time, is_first);
    for (size_t i = 0; i < dates->rival_count; i++) {
        struct written_time other;
        if (read_other(section, context, dates->rivals[i].column, &other))
            follow_course(&dates->rivals[i], &other, is_first);
    }
}

bool other_dates_are_open(const struct other_dates *dates)
{
    return dates->end_column || is_comparing(dates);
}

/* A birth or a calibration stands still while the rows run on, or jumps about with their subject.
 */
static bool keeps_pace(const struct date_course *other, const struct date_course *own)
{
    unsigned moves = other->rises + other->falls, own_moves = own->rises + own->falls;
    if (!moves && !own_moves)
        return llabs(other->last - own->last) <= MOST_GAP;
    return 2 * moves > own_moves && (!other->rises || !other->falls || (own->rises && own->falls));
}

size_t other_dates_rival(const struct other_dates *dates)
{
    for (size_t i = 0; i < dates->rival_count; i++)
        if (keeps_pace(&dates->rivals[i], &dates->own))
            return dates->rivals[i].column + 1;
    return 0;
}
