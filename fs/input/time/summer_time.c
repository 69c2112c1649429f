#include "fs/input/time/summer_time.h"

#include "fs/text/timestamp.h"
#include "fs/text/zone.h"

#define HOUR 3600

static bool has_offset(const struct zone *rules, int64_t seconds, int32_t offset)
{
    int64_t time;
    return time_from_seconds(seconds, 0, &time) && zone_offset(rules, time, NULL) == offset;
}

/* Whether the clocks go forward, or else back, within `step` after they read `local`. */
static bool clocks_change(const struct summer_watch *watch, int64_t local, int64_t step,
                          bool is_forward)
{
    int32_t before = watch->winter + (is_forward ? 0 : HOUR);
    int32_t after = watch->winter + (is_forward ? HOUR : 0);
    return has_offset(watch->rules, local - before, before) &&
           has_offset(watch->rules, local - before + step, after);
}

bool summer_watch_add(struct summer_watch *watch, const struct datetime *time)
{
    const struct datetime *last = &watch->last;
    unsigned orders = time->orders || last->orders ? time->orders & last->orders : 1;
    for (unsigned order = 0; order < ORDER_COUNT; order++) {
        int64_t local = last->days[order] * SECONDS_PER_DAY + last->seconds;
        int64_t step = time->days[order] * SECONDS_PER_DAY + time->seconds - local;
        int64_t usual = watch->steps[order];
        bool is_known = last->has_clock && orders & ORDER_BIT(order);
        watch->is_shown |= is_known && usual > 0 && usual <= HOUR &&
                           (step == usual + HOUR || step == usual - HOUR) &&
                           clocks_change(watch, local, usual, step > usual);
        watch->steps[order] = is_known ? step : 0;
    }
    watch->last = *time;
    return watch->is_shown;
}
