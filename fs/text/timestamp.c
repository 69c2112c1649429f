#include "fs/text/timestamp.h"

#include "fs/text/digits.h"
#include "fs/text/spelled.h"
#include "fs/text/zone.h"
#include "store/rows/block.h"

/* The value of the two digits after `mark` at text[at], or -1. */
static int marked_pair(const char *text, size_t length, size_t at, char mark)
{
    return at + 3 <= length && text[at] == mark ? two_digits(text + at + 1) : -1;
}

static size_t scan_fraction(const char *text, size_t length, int32_t *nanos)
{
    if (length < 2 || text[0] != '.' || !is_digit(text[1]))
        return 0;
    size_t used = 1;
    int32_t value = 0;
    for (; used < length && is_digit(text[used]); used++)
        if (used <= 9)
            value = value * 10 + (text[used] - '0');
    *nanos = used <= 9 ? value * (int32_t)POWERS_OF_TEN[10 - used] : value;
    return used;
}

/* From the T on. Returns the bytes used, 0 if there is no clock, or -1 for an impossible one. */
static ptrdiff_t scan_clock(const char *text, size_t length, struct timestamp *out)
{
    if (length < 3 || (text[0] != 'T' && text[0] != 't' && text[0] != ' '))
        return 0;
    int hour = two_digits(text + 1), minute = marked_pair(text, length, 3, ':');
    if (hour < 0 || (minute < 0 && text[0] == ' '))
        return 0;
    int second = minute < 0 ? -1 : marked_pair(text, length, 6, ':');
    size_t used = 3 + 3 * (size_t)((minute >= 0) + (second >= 0));
    if (second >= 0)
        used += scan_fraction(text + used, length - used, &out->nanos);
    int past_hour = (minute < 0 ? 0 : minute * 60) + (second < 0 ? 0 : second);
    if (hour > 24 || minute > 59 || second > 60 || (hour == 24 && (past_hour || out->nanos)))
        return -1;
    out->local_seconds += hour * 3600 + past_hour;
    out->precision = TIMESTAMP_CLOCK;
    size_t offset_length = offset_scan(text + used, length - used, &out->offset);
    out->has_offset = offset_length > 0;
    return (ptrdiff_t)(used + offset_length);
}

size_t timestamp_scan(const char *text, size_t length, struct timestamp *out)
{
    int month = marked_pair(text, length, 4, '-');
    if (month < 1 || month > 12 || two_digits(text) < 0 || two_digits(text + 2) < 0)
        return 0;
    int year = two_digits(text) * 100 + two_digits(text + 2);
    int day = marked_pair(text, length, 7, '-');
    if (day == 0 || day > days_in_month(year, month))
        return 0;
    *out = (struct timestamp){
        .local_seconds = days_from_civil(year, month, day < 0 ? 1 : day) * 86400,
        .precision = day < 0 ? TIMESTAMP_MONTH : TIMESTAMP_DAY,
    };
    if (day < 0)
        return 7;
    ptrdiff_t clock_length = scan_clock(text + 10, length - 10, out);
    return clock_length < 0 ? 0 : 10 + (size_t)clock_length;
}

bool time_from_seconds(int64_t seconds, int32_t nanos, int64_t *time)
{
    __int128 sum = (__int128)seconds * NANOS_PER_SECOND + nanos;
    if (sum < INT64_MIN || sum > INT64_MAX)
        return false;
    *time = (int64_t)sum;
    return true;
}

bool timestamp_resolve(const struct timestamp *stamp, const struct zone *zone, int64_t *time)
{
    if (stamp->has_offset)
        return time_from_seconds(stamp->local_seconds - stamp->offset, stamp->nanos, time);
    int64_t instants[2];
    bool exists = zone_instants(zone, stamp->local_seconds, instants) > 0;
    return time_from_seconds(instants[0], exists ? stamp->nanos : 0, time);
}

/* By the count of digits before the decimal mark. */
static int64_t unit_for_digits(int64_t digits)
{
    if (digits <= 11)
        return NANOS_PER_SECOND;
    if (digits <= 14)
        return 1000000;
    return digits <= 17 ? 1000 : 1;
}

int64_t epoch_unit(number epoch)
{
    number size = epoch < 0 ? -epoch : epoch;
    int64_t digits = 0;
    while (digits < DECIMAL_MAX_SCALE && size >= (number)POWERS_OF_TEN[digits])
        digits++;
    return unit_for_digits(digits);
}

static int64_t whole_digits(const struct spelled *spelled)
{
    return (int64_t)(spelled_length(spelled) - spelled_leading_zeros(spelled)) + spelled->exponent;
}

bool epoch_parse(const char *text, size_t length, int64_t unit, int64_t *time)
{
    struct spelled spelled;
    if (!length || spelled_scan(text, length, '.', &spelled) != length)
        return false;
    return spelled_multiply(&spelled, unit ? unit : unit_for_digits(whole_digits(&spelled)), time);
}
