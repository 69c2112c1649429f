/* Time zones by name, from the system's tzdata. Safe from any thread. */
#pragma once

#include "index/calendar.h"

/* Finds "Europe/Paris", "UTC" or a fixed offset such as "+02:00" or "UTC-5". The zone lives as long
 * as the process, and is NULL for UTC. -EINVAL, with words, when there is no such zone. */
int zone_find(const char *name, const struct zone **out);
/* The same for the zone that a series has already. If this machine lacks it, gives one that
 * is_missing, so that the series stays open for all that needs no zone. */
int zone_find_stored(const char *name, const struct zone **out);

/* Reads "Z", "+hh:mm", "+hhmm" or "+hh" at the start of the text, as seconds east of UTC. Returns
 * the bytes used, or 0. */
size_t offset_scan(const char *text, size_t length, int32_t *offset);
