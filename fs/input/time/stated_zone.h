/* Finding a line's statement of the zone that a file's times are in. */
#pragma once

#include "fs/input/time/zone_names.h"

struct stated_zone {
    struct written_zone zone; /* not named if the statement could not be read */
    struct slice text;
    bool is_exact; /* an offset in seconds */
};

/* "Time zone: UTC+1", also with the value in the next cell, or under the key in the `next` line. */
bool stated_zone_by_key(struct slice line, struct slice next, const struct zone *home,
                        struct stated_zone *out);
/* "All times are in UTC". */
bool stated_zone_in_prose(struct slice line, const struct zone *home, struct stated_zone *out);
