#include "fs/input/section/all_dates.h"

#include <stdlib.h>

#include "fs/input/time/time_origin.h"

/* Fewer may be a clock's glitch. */
#define LEAST_ROWS_AHEAD 6
#define YEAR_DAYS INT64_C(365)

/* In whichever order it is read. */
static int64_t earliest_day(const struct datetime *date)
{
    int64_t earliest = date->orders ? INT64_MAX : date->days[0];
    for (unsigned order = 0; order < ORDER_COUNT; order++)
        if (date->orders & ORDER_BIT(order) && date->days[order] < earliest)
            earliest = date->days[order];
    return earliest;
}

bool all_dates_start(struct all_dates *dates, const struct section *section,
                     const struct parse_context *context, const struct datetime *first)
{
    const struct time_plan *plan = &section->plan;
    const struct settings *settings = &context->info.settings;
    if (!context->is_finished_file || !context->was_new || section->rows || plan->doubt)
        return false;
    /* In a file that was joined from two others, 02/03/2024 may have either meaning. */
    dates->judges_orders = first->orders && first->mark != '.' && !context->info.date_orders &&
                           !context->is_in_document;
    dates->judges_century = first->has_date && !plan->is_partial && !settings->has_origin &&
                            !settings->has_serial_dates && time_lacks_century(plan, &context->row);
    return dates->judges_orders || dates->judges_century;
}

bool all_dates_add(struct all_dates *dates, struct section *section,
                   const struct parse_context *context)
{
    struct time_plan *plan = &section->plan;
    struct written_time time;
    if (!time_plan_read(plan, &context->info, &context->row, &time) || time.is_epoch)
        return false;
    dates->sure_orders[ORDER_DMY] += time.datetime.orders == ORDER_BIT(ORDER_DMY);
    dates->sure_orders[ORDER_MDY] += time.datetime.orders == ORDER_BIT(ORDER_MDY);
    if (dates->judges_orders && dates->sure_orders[ORDER_DMY] >= TABLE_MIN_ROWS &&
        dates->sure_orders[ORDER_MDY] >= TABLE_MIN_ROWS)
        plan->doubt = PLAN_MIXED_ORDERS;
    int64_t day = earliest_day(&time.datetime);
    int64_t today = context->info.now / NANOS_PER_SECOND / SECONDS_PER_DAY;
    dates->is_old |= dates->has_last ? llabs(day - dates->last_day) > 90 * YEAR_DAYS : day > today;
    dates->far_ahead += day > today + 5 * YEAR_DAYS;
    dates->last_day = day;
    dates->has_last = true;
    if (dates->judges_century && dates->is_old && dates->far_ahead >= LEAST_ROWS_AHEAD)
        plan->doubt = PLAN_CENTURY;
    return plan->doubt;
}
