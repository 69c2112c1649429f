#include "fs/text/time_print.h"

#include <stdlib.h>

#include "index/basics.h"
#include "index/summary.h"

#define NANOS_PER_MINUTE (60 * NANOS_PER_SECOND)
#define MINUTES_PER_DAY 1440
#define FRACTION_AT (TIME_SECONDS_AT + 3)
#define OFFSET_WIDTH (sizeof "+00:00" - 1)

void time_printer_init(struct time_printer *printer, const struct zone *zone, unsigned digits)
{
    size_t zone_at = digits ? FRACTION_AT + digits : FRACTION_AT - 1;
    *printer = (struct time_printer){
        .zone = zone,
        .digits = digits,
        .width = zone_at + (zone ? OFFSET_WIDTH : 1),
        .minute = SPAN_EMPTY,
        .text = "0000-00-00T00:00:00.",
    };
    printer->text[zone_at] = 'Z';
}

static void put_hours_and_minutes(char *out, unsigned minutes)
{
    put_two_digits(out, minutes / 60);
    out[2] = ':';
    put_two_digits(out + 3, minutes % 60);
}

static void put_minute(char *out, int64_t minutes)
{
    int64_t days = floor_divide(minutes, MINUTES_PER_DAY);
    int year, month, day;
    civil_from_days(days, &year, &month, &day);
    put_two_digits(out, (unsigned)year / 100);
    put_two_digits(out + 2, (unsigned)year % 100);
    put_two_digits(out + 5, (unsigned)month);
    put_two_digits(out + 8, (unsigned)day);
    put_hours_and_minutes(out + 11, (unsigned)(minutes - days * MINUTES_PER_DAY));
}

void time_printer_seek(struct time_printer *printer, int64_t time)
{
    int64_t minutes = floor_divide(time, NANOS_PER_MINUTE);
    printer->minute_zero = (uint64_t)minutes * NANOS_PER_MINUTE;
    int32_t offset = zone_offset(printer->zone, time, &printer->minute) / 60;

    int64_t edge;
    if (!__builtin_mul_overflow(minutes, NANOS_PER_MINUTE, &edge) && edge > printer->minute.first)
        printer->minute.first = edge;
    if (!__builtin_mul_overflow(minutes + 1, NANOS_PER_MINUTE, &edge) &&
        edge <= printer->minute.last)
        printer->minute.last = edge - 1;

    put_minute(printer->text, minutes + offset);
    if (printer->zone) {
        char *sign = printer->text + printer->width - OFFSET_WIDTH;
        *sign = offset < 0 ? '-' : '+';
        put_hours_and_minutes(sign + 1, (unsigned)abs(offset));
    }
}

void time_print_fraction(const struct time_printer *printer, char *out, uint32_t nanos)
{
    out[FRACTION_AT] = (char)('0' + nanos / EIGHT_DIGITS_END);
    put_spread(out + FRACTION_AT + 1, spread_digits(nanos % EIGHT_DIGITS_END));
    size_t zone_at = FRACTION_AT + printer->digits;
    memcpy(out + zone_at, printer->text + zone_at, OFFSET_WIDTH);
}

const char *time_text(char out[TIME_TEXT_MAX], const struct zone *zone, int64_t time)
{
    struct time_printer printer;
    time_printer_init(&printer, zone, time_digits(time));
    out[time_print(&printer, out, time)] = '\0';
    return out;
}
