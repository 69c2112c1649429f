#include "tests/support/times.h"

bool time_parse(const char *text, size_t length, const struct zone *zone, int64_t *time)
{
    struct timestamp stamp;
    return length && timestamp_scan(text, length, &stamp) == length &&
           stamp.precision != TIMESTAMP_MONTH && timestamp_resolve(&stamp, zone, time);
}
