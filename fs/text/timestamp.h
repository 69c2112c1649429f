/* Reading times: RFC 3339, its shorter forms, and epoch numbers. */
#pragma once

#include "index/calendar.h"
#include "index/number.h"

/* The smallest part that the text spells. */
enum timestamp_precision { TIMESTAMP_MONTH, TIMESTAMP_DAY, TIMESTAMP_CLOCK };

/* A date and time as written, before any zone is applied. */
struct timestamp {
    int64_t local_seconds; /* since 1970-01-01T00:00 on the writer's clock */
    int32_t nanos;
    int32_t offset; /* seconds east of UTC, if has_offset */
    bool has_offset;
    enum timestamp_precision precision;
};

/* Reads the longest YYYY-MM[-DD[Thh[:mm[:ss[.fraction]]][offset]]] at the start of the text. A
 * blank may stand for the T when minutes follow. Second 60 counts as the next minute's first, and
 * digits past the ninth are dropped. Returns the bytes used, or 0, as for a date that does not
 * exist. */
size_t timestamp_scan(const char *text, size_t length, struct timestamp *out);

/* The instant, in `zone` unless the stamp has its own offset. Of a repeated local time it gives the
 * earlier, and of a skipped one the skip's end. False outside the years 1677 to 2262. */
bool timestamp_resolve(const struct timestamp *stamp, const struct zone *zone, int64_t *time);

/* False if the sum does not fit. */
bool time_from_seconds(int64_t seconds, int32_t nanos, int64_t *time);

/* Nanoseconds in one unit of an epoch number of this size: seconds below 1e11, then ms, us, ns. */
int64_t epoch_unit(number epoch);

/* Reads a whole text as a count of `unit` nanoseconds, exactly, with any fraction and exponent. A
 * unit of 0 goes by the number's size. False if it is no number or does not fit. */
bool epoch_parse(const char *text, size_t length, int64_t unit, int64_t *time);
