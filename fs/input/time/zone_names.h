/* Time zones as files spell them. */
#pragma once

#include "fs/input/cells/words.h"
#include "index/calendar.h"

/* All zeros names none. */
struct written_zone {
    bool is_named;
    int32_t offset;           /* seconds east of UTC, unless there are rules */
    const struct zone *rules; /* for a name such as Europe/Paris */
};

/* Reads "Z", "+01:00", "UTC-5", "EDT", "Europe/Paris", or an offset with a name after it. `home`,
 * the series' zone, settles an abbreviation that several countries use. */
bool written_zone_parse(struct slice text, const struct zone *home, struct written_zone *out);
/* Reads "EPT" and the like, by which power grids mean the clock of the season. */
bool prevailing_zone_parse(struct slice word, struct written_zone *out);
/* Reads an offset that is a count of `unit` seconds, such as -5 or 5.5 hours. */
bool written_offset_parse(struct slice text, int32_t unit, struct written_zone *out);
/* Finds a zone among other words: a region, or else the first offset or abbreviation. Gives 0, 1,
 * or 2 if the text has several that differ. */
int written_zone_search(struct slice text, const struct zone *home, struct written_zone *out);
/* The zone with summer time that a name such as "Time (CET)" may loosely mean, or NULL. */
const struct zone *seasonal_zone_in(struct slice name);
