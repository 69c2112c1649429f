/* Printing times as RFC 3339, at one width for a given zone and count of fraction digits: "Z" ends
 * a time in UTC and "+hh:mm" a time in any other zone. A historic offset with odd seconds prints as
 * whole minutes, with the clock moved to match, so that the instant stays exact. */
#pragma once

#include "fs/text/digits.h"
#include "index/calendar.h"

/* The room that printing needs at `out`, all of which it may scribble on. */
#define TIME_TEXT_MAX 40

/* Remembers the last minute it printed. Needs no release; one thread at a time. */
struct time_printer {
    const struct zone *zone;
    unsigned digits;
    size_t width;         /* of every time */
    struct span minute;   /* the times that `text` is good for */
    uint64_t minute_zero; /* the time of its second 0, which may wrap */
    char text[TIME_TEXT_MAX];
};

/* `digits` is 0, 3, 6 or 9, as in an extent's time_digits. */
void time_printer_init(struct time_printer *printer, const struct zone *zone, unsigned digits);

/* The two slow parts of time_print. */
void time_printer_seek(struct time_printer *printer, int64_t time);
void time_print_fraction(const struct time_printer *printer, char *out, uint32_t nanos);

#define TIME_SECONDS_AT (sizeof "2024-03-05T10:30:" - 1)

/* Returns printer->width, and adds no NUL. */
static inline size_t time_print(struct time_printer *printer, char *out, int64_t time)
{
    if (!span_holds(printer->minute, time))
        time_printer_seek(printer, time);
    uint64_t since = (uint64_t)time - printer->minute_zero;
    memcpy(out, printer->text, TIME_TEXT_MAX);
    put_two_digits(out + TIME_SECONDS_AT, (unsigned)(since / NANOS_PER_SECOND));
    if (printer->digits)
        time_print_fraction(printer, out, (uint32_t)(since % NANOS_PER_SECOND));
    return printer->width;
}

/* For messages and `info`: prints with the digits that the time needs and a NUL. Returns `out`. */
const char *time_text(char out[TIME_TEXT_MAX], const struct zone *zone, int64_t time);
