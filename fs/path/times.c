/* SPAN and TIME. */
#include <ctype.h>

#include "fs/path/arguments.h"
#include "fs/path/range.h"
#include "fs/path/respell.h"
#include "fs/text/duration.h"
#include "fs/text/timestamp.h"
#include "index/basics.h"
#include "store/base/failure.h"

#define SECONDS_PER_DAY 86400
#define TIME_EXAMPLES                                                                              \
    "2024-03, 2024-03-05, 2024-03-05T10:30, today, today-7d, now-15m or an epoch number"

static struct range instant_range(int64_t time)
{
    return (struct range){(number)time, (number)time};
}

/* A date beyond the range of int64_t nanoseconds becomes a number just outside that range. */
static number resolve(const struct query *query, const struct timestamp *stamp)
{
    int64_t time;
    if (timestamp_resolve(stamp, query->context.zone, &time))
        return (number)time;
    return stamp->local_seconds < 0 ? -0x1p64L : 0x1p64L;
}

static struct range whole_days(const struct query *query, int64_t first_day, int64_t count)
{
    struct timestamp start = {.local_seconds = first_day * SECONDS_PER_DAY};
    struct timestamp end = {.local_seconds = (first_day + count) * SECONDS_PER_DAY};
    number low = resolve(query, &start), after = resolve(query, &end);
    bool is_beyond = low == after && !number_is_integer(low);
    return (struct range){low, is_beyond ? low : after - 1};
}

/* WORD, WORD-DURATION or WORD+DURATION. */
static bool read_shifted(struct slice text, const char *word, struct duration *shift)
{
    *shift = (struct duration){0, DURATION_DAYS};
    if (!slice_starts_with(text, word))
        return false;
    text = slice_from(text, strlen(word));
    if (text.length == 0)
        return true;
    if ((*text.text != '-' && *text.text != '+') ||
        !duration_parse(text.text + 1, text.length - 1, shift))
        return false;
    shift->count = *text.text == '-' ? -shift->count : shift->count;
    return true;
}

static struct range day_from_today(const struct query *query, struct duration shift)
{
    const struct path_context *context = &query->context;
    int64_t local =
        context->now + zone_offset(context->zone, context->now, NULL) * NANOS_PER_SECOND;
    int64_t moved = time_add(NULL, local, shift);
    return whole_days(query, floor_divide(moved, SECONDS_PER_DAY * NANOS_PER_SECOND), 1);
}

static bool read_clock_word(struct query *query, struct slice text, struct range *out)
{
    struct duration shift;
    if (slice_is(text, "yesterday"))
        *out = day_from_today(query, (struct duration){-1, DURATION_DAYS});
    else if (read_shifted(text, "today", &shift) && shift.unit != DURATION_NANOS)
        *out = day_from_today(query, shift);
    else if (read_shifted(text, "now", &shift))
        *out = instant_range(time_add(query->context.zone, query->context.now, shift));
    else
        return false;
    query->reads_clock = true;
    return true;
}

/* 2024 or 20240305. */
static bool read_compact_date(const struct query *query, struct slice text, struct range *out)
{
    uint64_t digits;
    if (query->context.small_times || (text.length != 4 && text.length != 8) ||
        !read_whole_number(text, &digits))
        return false;
    if (text.length == 4) {
        int64_t first = days_from_civil((int)digits, 1, 1);
        *out = whole_days(query, first, days_from_civil((int)digits + 1, 1, 1) - first);
        return true;
    }
    int year = (int)(digits / 10000), month = (int)(digits / 100 % 100), day = (int)(digits % 100);
    if (month < 1 || month > 12 || day < 1 || day > days_in_month(year, month))
        return false;
    *out = whole_days(query, days_from_civil(year, month, day), 1);
    return true;
}

static bool read_timestamp(const struct query *query, struct slice text, struct range *out)
{
    struct timestamp stamp;
    if (timestamp_scan(text.text, text.length, &stamp) != text.length)
        return false;
    if (stamp.precision == TIMESTAMP_CLOCK) {
        out->low = out->high = resolve(query, &stamp);
        return true;
    }
    int64_t first_day = stamp.local_seconds / SECONDS_PER_DAY;
    int year, month, day;
    civil_from_days(first_day, &year, &month, &day);
    *out = whole_days(query, first_day,
                      stamp.precision == TIMESTAMP_MONTH ? days_in_month(year, month) : 1);
    return true;
}

static bool read_time(void *context, struct slice text, struct range *out)
{
    struct query *query = context;
    if (text.length == 0)
        return false;
    if (read_clock_word(query, text, out) || read_compact_date(query, text, out) ||
        read_timestamp(query, text, out))
        return true;
    int64_t time;
    if (!epoch_parse(text.text, text.length, 0, &time))
        return false;
    *out = instant_range(time);
    return true;
}

static const struct range_grammar SPAN_GRAMMAR = {
    "a time or a span. A span is FROM..TO, and a time is like " TIME_EXAMPLES,
    read_time,
};

/* In T10:30-11:00 the end may be a zone offset or a later time that day. With seconds before it
 * the text is RFC 3339, as results print it, and so an offset. */
static int refuse_clock_or_offset(struct slice text)
{
    const char *dash = memrchr(text.text, '-', text.length);
    struct timestamp stamp;
    if (!dash || timestamp_scan(text.text, text.length, &stamp) != text.length ||
        !stamp.has_offset || stamp.offset >= 0)
        return 0;
    struct slice start = slice_before(text, (size_t)(dash - text.text));
    struct slice end = slice_from(text, start.length + 1);
    int64_t clock = (stamp.local_seconds % SECONDS_PER_DAY + SECONDS_PER_DAY) % SECONDS_PER_DAY;
    if (start.length > strlen("YYYY-MM-DDThh:mm") || -stamp.offset <= clock)
        return 0;
    return fail(ENOENT,
                "'%.*s' is ambiguous. For a span write %.*s..%.11s%.*s; for a zone offset give "
                "the seconds too",
                SLICE_SHOWN(text), SLICE_SHOWN(start), text.text, SLICE_SHOWN(end));
}

/* Else 1960-02-30 would be the span from February to the epoch number 30. */
static int refuse_false_date(struct query *query, struct slice text)
{
    static const char SHAPE[] = "0000-00-00";
    if (text.length != strlen("0000-00") && text.length != strlen(SHAPE))
        return 0;
    for (size_t i = 0; i < text.length; i++)
        if (SHAPE[i] == '-' ? text.text[i] != '-' : !isdigit((unsigned char)text.text[i]))
            return 0;
    struct range range;
    if (read_timestamp(query, text, &range))
        return 0;
    return fail(ENOENT, "there is no such date as '%.*s': write YYYY-MM or YYYY-MM-DD",
                SLICE_SHOWN(text));
}

/* Also refuses what could be misread. */
static int unescape_time(struct query *query, struct slice *text)
{
    int status = respell(query, text);
    if (!status)
        status = unescape(query, *text, text);
    if (!status)
        status = refuse_clock_or_offset(*text);
    return status ? status : refuse_false_date(query, *text);
}

static int64_t clamp_time(number time)
{
    if (number_is_integer(time))
        return (int64_t)time;
    return time < 0 ? INT64_MIN : INT64_MAX;
}

int parse_span(struct query *query, struct slice text)
{
    struct range range;
    int status = unescape_time(query, &text);
    if (!status)
        status = range_parse(&SPAN_GRAMMAR, query, text, &range);
    if (status)
        return status;
    struct span span = {clamp_time(range.low), clamp_time(range.high)};
    bool is_beyond = range.low > (number)INT64_MAX || range.high < (number)INT64_MIN;
    query->times = span_intersect(query->times, is_beyond ? SPAN_EMPTY : span);
    return 0;
}

static int parse_edge(struct query *query, struct slice text, bool at_start)
{
    struct range range;
    int status = unescape_time(query, &text);
    if (status)
        return status;
    if (!read_time(query, text, &range))
        return fail(ENOENT, "'%.*s' is not one time, like " TIME_EXAMPLES, SLICE_SHOWN(text));
    number edge = at_start ? range.low : range.high;
    query->instant = clamp_time(edge);
    if (edge < (number)INT64_MIN)
        query->times = SPAN_EMPTY;
    return 0;
}

int parse_instant(struct query *query, struct slice text)
{
    return parse_edge(query, text, false);
}

int parse_start(struct query *query, struct slice text)
{
    return parse_edge(query, text, true);
}
