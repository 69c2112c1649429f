#include "fs/input/repeat/time_start.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/input/cells/date_order.h"
#include "fs/input/repeat/earlier_rows.h"
#include "fs/text/time_print.h"
#include "store/scan.h"

/* So many digits of a time stay the same for days, and so many more make a reading unlikely. */
#define STEADY_DIGITS 4
#define TELLING_DIGITS 8

static bool starts_like(struct slice text, const char *spelled)
{
    size_t length = text.length < STEADY_DIGITS ? text.length : STEADY_DIGITS;
    return !strncmp(text.text, spelled, length);
}

static bool starts_day_or_month(struct slice text, const char *date)
{
    const char *month = date + 5, *day = date + 8;
    char spelled[32];
    snprintf(spelled, sizeof spelled, "%.2s.%.2s", day, month);
    return text.length <= 5 &&
           (starts_like(text, spelled) || starts_like(text, spelled + (*day == '0')) ||
            starts_like(text, month) || starts_like(text, month + (*month == '0')));
}

static bool may_start(const struct series_info *info, struct slice text, int64_t time)
{
    char epoch[32], date[TIME_TEXT_MAX];
    snprintf(epoch, sizeof epoch, "%" PRId64, time);
    time_text(date, info->settings.zone, time);
    const char *point = memchr(text.text, '.', text.length);
    if (!is_small_time(time) && (!point || point >= text.text + TELLING_DIGITS) &&
        (starts_like(text, epoch) || starts_like(text, date)))
        return true;
    return info->date_orders && info->date_orders != ORDER_BIT(ORDER_YMD) &&
           starts_day_or_month(text, date);
}

static int has_several_values(void *context, const struct block *rows)
{
    (void)context;
    size_t count = 0;
    for (size_t i = 0; i < rows->column_count; i++)
        count += column_has(&rows->columns[i], rows->rows - 1);
    return count > 1;
}

static int recent_extent(struct series *series, struct extent *extent)
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    struct selection recent = selection_all();
    struct span bounds = view_time_bounds(view);
    if (!span_is_empty(bounds) && bounds.last > INT64_MIN + NANOS_PER_SECOND * 86400)
        recent.times.first = bounds.last - NANOS_PER_SECOND * 86400;
    status = scan_summarize(view, &recent, 0, NULL, extent, NULL);
    view_release(view);
    return status;
}

int number_starts_time(const struct series_info *info, struct slice text, bool *starts)
{
    struct extent recent;
    *starts = false;
    int status = recent_extent(info->series, &recent);
    if (status)
        return status == -EIO ? 0 : status;
    if (!may_start(info, text, info->now) &&
        !(recent.rows && may_start(info, text, recent.times.last)))
        return 0;
    /* Lone readings are stamped to the microsecond, and have one value. */
    if (recent.rows && recent.time_digits == 6)
        status = visit_rows(info->series, (struct span){recent.times.last, recent.times.last},
                            &SPAN_ALL, 1, has_several_values, NULL);
    bool has_own_times = recent.rows && (recent.time_digits != 6 || status > 0);
    *starts = has_own_times || (text.length >= TELLING_DIGITS && recent.time_digits != 6);
    return status < 0 ? status : 0;
}

int latest_time(const struct series_info *info, int64_t *time)
{
    struct extent recent;
    int status = recent_extent(info->series, &recent);
    *time = !status && recent.rows ? recent.times.last : info->now;
    return status == -EIO ? 0 : status;
}
