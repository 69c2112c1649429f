#include "fs/input/time/time_sequence.h"

#include "fs/input/time/time_origin.h"
#include "fs/text/timestamp.h"
#include "store/rows/missing_zone.h"

#define HOUR (3600 * NANOS_PER_SECOND)
/* Rows from several sensors may step back this far without the clocks having changed. */
#define JITTER (HOUR / 6)
#define TREND_MAX 4

static bool is_single(unsigned bits)
{
    return bits && !(bits & (bits - 1));
}

static unsigned open_orders(const struct time_sequence *sequence, const struct datetime *datetime)
{
    unsigned orders = datetime->orders & ~sequence->ruled_out;
    /* Nobody writes the month first with dots. */
    bool has_day_first = datetime->mark == '.' && orders & ORDER_BIT(ORDER_DMY);
    return has_day_first ? orders & ~ORDER_BIT(ORDER_MDY) : orders;
}

bool time_sequence_settles(const struct time_sequence *sequence, const struct datetime *datetime)
{
    unsigned orders = open_orders(sequence, datetime);
    return !orders || is_single(orders);
}

/* 28/01/16 could be in 2028, but not if that is yet to come, or if it puts rows of neighbouring
 * days a year apart. */
static bool rules_out_year_first(const struct datetime *previous, const struct datetime *datetime,
                                 int64_t now)
{
    unsigned both = previous->orders & datetime->orders, year_first = ORDER_BIT(ORDER_YMD);
    if (!(datetime->orders & year_first) || datetime->orders == year_first)
        return false;
    if (datetime->days[ORDER_YMD] > now / NANOS_PER_SECOND / SECONDS_PER_DAY + 366)
        return true;
    int64_t steps[ORDER_COUNT];
    for (unsigned order = 0; order < ORDER_COUNT; order++) {
        int64_t step = datetime->days[order] - previous->days[order];
        steps[order] = both & ORDER_BIT(order) ? (step < 0 ? -step : step) : INT32_MAX;
    }
    return both & year_first && steps[ORDER_YMD] > 31 &&
           (steps[ORDER_DMY] <= 7 || steps[ORDER_MDY] <= 7);
}

/* Rows that run on through midnight under one order would leap a month under the others. */
static unsigned orders_that_run_on(const struct datetime *previous, const struct datetime *datetime)
{
    enum { MOST_STEP = 6 * 3600 };
    unsigned orders = 0, both = previous->orders & datetime->orders;
    for (unsigned order = 0; order < ORDER_COUNT; order++) {
        int64_t days = datetime->days[order] - previous->days[order];
        int64_t step = days * SECONDS_PER_DAY + datetime->seconds - previous->seconds;
        if (both & ORDER_BIT(order) && days && step >= -MOST_STEP && step <= MOST_STEP)
            orders |= ORDER_BIT(order);
    }
    return orders ? orders : ORDERS_ALL;
}

void time_sequence_observe(struct time_sequence *sequence, const struct datetime *previous,
                           const struct datetime *datetime, int64_t now)
{
    unsigned orders = datetime->orders & orders_that_run_on(previous, datetime);
    if (rules_out_year_first(previous, datetime, now))
        orders &= ~ORDER_BIT(ORDER_YMD);
    if (orders & ~sequence->ruled_out)
        sequence->ruled_out |= ORDERS_ALL & ~orders;
    orders = open_orders(sequence, datetime);
    sequence->has_two_meanings |= orders && !datetime_orders_agree(datetime, orders);
}

static int refuse_doubt(const struct time_sequence *sequence, const struct datetime *datetime)
{
    if (open_orders(sequence, datetime) & ORDER_BIT(ORDER_YMD))
        return refuse("the dates are ambiguous: nothing shows which number is the day, the month "
                      "and the year; set date_order = dmy, mdy or ymd (or a time_format) in "
                      "config, then append `rejected`");
    return refuse("the dates are ambiguous: nothing shows whether the day or the month comes "
                  "first; set date_order = dmy or mdy (or a time_format) in config, then append "
                  "`rejected`");
}

/* READ_BAD leaves no words. */
static int choose_day(struct time_sequence *sequence, const struct time_plan *plan,
                      const struct series_info *info, const struct datetime *datetime,
                      bool were_asked, int64_t *day)
{
    unsigned orders = datetime->orders & (sequence->order ? sequence->order : ~sequence->ruled_out);
    if (!orders)
        return READ_BAD;
    if (orders & plan->hints.orders)
        orders &= plan->hints.orders;
    else if (orders & info->date_orders)
        orders &= info->date_orders;
    else if (!sequence->order)
        orders = open_orders(sequence, datetime);
    /* 02/02/2024 shares the fate of the dates around it, so that a file is not half stored. */
    if (!is_single(orders) &&
        (!were_asked || sequence->has_two_meanings || !datetime_orders_agree(datetime, orders)))
        return DOUBT_DATE;
    if (is_single(orders))
        sequence->order = orders;
    *day = datetime->days[__builtin_ctz(orders)];
    return 0;
}

/* Whether a row whose clock time repeats is the second of the two. */
static bool is_later(const struct time_sequence *sequence, bool has_key, int64_t early,
                     int64_t late)
{
    int64_t last = sequence->last, shift = late - early;
    if (!sequence->has_last)
        return false;
    /* In hourly rows, the only sign of the change is that a time comes more often than the one
     * before did. */
    bool is_hourly = sequence->step ? sequence->step >= shift || sequence->step <= -shift
                                    : !has_key && early % HOUR == 0;
    bool turns = is_hourly && sequence->run >= sequence->last_run;
    if (sequence->trend < 0 || (!sequence->trend && last > late + JITTER))
        return last == late ? !turns : last > late - JITTER;
    if (last > late + 2 * shift)
        return false;
    return last == early ? turns : last > early + JITTER;
}

static int place_local(struct time_sequence *sequence, struct series_info *info,
                       const struct zone *rules, int64_t seconds, int32_t nanos, int64_t *time)
{
    int64_t instants[2], late;
    int count = zone_instants(rules, seconds, instants);
    if (!count)
        return READ_BAD;
    if (!time_from_seconds(instants[0], nanos, time))
        return READ_FOREIGN;
    if (count == 1 || !time_from_seconds(instants[1], nanos, &late))
        return 0;
    struct time_sequence before = *sequence;
    if (!before.has_last) {
        /* A logger may open the file anew for each row. */
        enum time_scale scale;
        int status = series_info_time_scale(info, &scale);
        if (status)
            return status;
        before.has_last = scale != SCALE_UNDECIDED && info->stored.last <= late;
        before.last = info->stored.last;
    }
    if (is_later(&before, info->config->policy.key.count > 0, *time, late))
        *time = late;
    return 0;
}

static int refuse_range(struct slice cells)
{
    return refuse("'%.*s' is outside the years that can be stored, from 1677-09-22 to 2262-04-11",
                  SLICE_SHOWN(cells));
}

static int place_epoch(const struct time_plan *plan, struct series_info *info, struct slice cells,
                       int64_t excess, int64_t *time)
{
    int is_counted = plan->hints.has_origin ? 1 : time_origin_count(plan, info, excess, time);
    if (is_counted == -ERANGE)
        return refuse_range(cells);
    if (is_counted)
        return is_counted < 0 ? READ_BAD : 0;
    enum time_scale scale = SCALE_UNDECIDED;
    int status = is_small_time(*time) ? series_info_time_scale(info, &scale) : 0;
    if (status || scale != SCALE_CALENDAR)
        return status;
    (void)refuse("'%.*s' is too small for an epoch time, and this series has calendar dates; write "
                 "a date or an epoch of 1e8 seconds or more, or set time_origin in config to what "
                 "it counts from",
                 SLICE_SHOWN(cells));
    return READ_FOREIGN;
}

static int refuse_order(const struct time_sequence *sequence, struct slice cells)
{
    unsigned orders = sequence->order ? sequence->order : ORDERS_ALL & ~sequence->ruled_out;
    return refuse("'%.*s' is no date in the order %s, which the other lines were read in; mend the "
                  "line, or if they were misread, delete them and set date_order in config",
                  SLICE_SHOWN(cells), DATE_ORDER_NAMES[__builtin_ctz(orders)]);
}

int time_sequence_place(struct time_sequence *sequence, const struct time_plan *plan,
                        struct series_info *info, const struct tokens *row,
                        const struct written_time *written, bool were_asked, int64_t *time)
{
    char joined[TIME_CELLS_MAX];
    const struct datetime *datetime = &written->datetime;
    *time = written->time;
    if (written->is_epoch)
        return place_epoch(plan, info, tokens_at(row, plan->columns[0]), written->excess, time);
    int64_t day = datetime->days[0];
    int status =
        datetime->orders ? choose_day(sequence, plan, info, datetime, were_asked, &day) : 0;
    if (status == DOUBT_DATE && were_asked)
        return refuse_doubt(sequence, datetime);
    if (status)
        return status == READ_BAD ? refuse_order(sequence, time_plan_join(plan, row, joined))
                                  : status;
    struct written_zone zone = time_plan_zone(plan, info, datetime);
    if (datetime_is_partial(datetime)) {
        struct time_origin origin = time_plan_origin(plan, info);
        if (plan->is_elapsed && origin.has_clock && !datetime->has_date) {
            *time = datetime->seconds * NANOS_PER_SECOND + datetime->nanos;
            return place_epoch(plan, info, tokens_at(row, plan->columns[0]), written->excess, time);
        }
        int32_t offset = zone.rules ? zone_offset(zone.rules, sequence->last, NULL) : zone.offset;
        if (!time_origin_complete(&origin, sequence, offset, datetime, &day))
            return refuse("29 February is not in the year that it follows from; set time_origin in "
                          "config to the first row's day");
    } else if (info->settings.has_origin && time_lacks_century(plan, row)) {
        struct time_origin origin = time_plan_origin(plan, info);
        if (!time_origin_give_century(&origin, &day))
            return refuse(
                "29 February is not in that year of time_origin's century; mend the line");
    }
    if (zone_require(zone.rules, EINVAL, "a time with no offset"))
        return READ_BAD;
    int64_t seconds = day * SECONDS_PER_DAY + datetime->seconds;
    if (!zone.rules)
        status = time_from_seconds(seconds - zone.offset, datetime->nanos, time) ? 0 : READ_FOREIGN;
    else if (datetime->has_clock)
        status = place_local(sequence, info, zone.rules, seconds, datetime->nanos, time);
    else if (!timestamp_resolve(&(struct timestamp){.local_seconds = seconds}, zone.rules, time))
        status = READ_FOREIGN;
    if (status <= 0)
        return status;
    struct slice cells = time_plan_join(plan, row, joined);
    if (status == READ_FOREIGN)
        return refuse_range(cells);
    return refuse("'%.*s' does not exist in %.64s, whose clocks skip that hour; if the logger "
                  "ignores summer time, set timezone to its fixed offset",
                  SLICE_SHOWN(cells), zone.rules->name);
}

void time_sequence_advance(struct time_sequence *sequence, int64_t time)
{
    if (sequence->has_last && time == sequence->last) {
        sequence->run++;
        return;
    }
    if (sequence->has_last && __builtin_sub_overflow(time, sequence->last, &sequence->step))
        sequence->step = 0;
    if (sequence->step)
        sequence->trend +=
            sequence->step > 0 ? sequence->trend < TREND_MAX : -(sequence->trend > -TREND_MAX);
    sequence->last_run = sequence->run;
    sequence->run = 1;
    sequence->last = time;
    sequence->has_last = true;
}
