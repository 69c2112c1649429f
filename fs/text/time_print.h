/* Printing times as RFC 3339, at one width for a given zone and count of fraction digits: "Z" ends
 * a time in UTC and "+hh:mm" a time in any other zone. A historic offset with odd seconds prints as
 * whole minutes, with the clock moved to match, so that the instant stays exact. */
#pragma once

#include "index/calendar.h"

/* The room that printing needs at `out`, all of which it may scribble on. */
#define TIME_TEXT_MAX 40

/* Remembers the last minute it printed. Needs no release; one thread at a time. */
struct time_printer {
    const struct zone *zone;
    unsigned digits;
    size_t width;        /* of every time */
    struct span minute;  /* the times that `text` is good for */
    int64_t minute_zero; /* the epoch second at which that minute starts */
    char text[TIME_TEXT_MAX];
};

/* `digits` is 0, 3, 6 or 9, as in an extent's time_digits. */
void time_printer_init(struct time_printer *printer, const struct zone *zone, unsigned digits);
/* Returns printer->width, and adds no NUL. */
size_t time_print(struct time_printer *printer, char *out, int64_t time);

/* For messages and `info`: prints with the digits that the time needs and a NUL. Returns `out`. */
const char *time_text(char out[TIME_TEXT_MAX], const struct zone *zone, int64_t time);
