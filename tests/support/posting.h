/* Posting line protocol to an archive, as `seriesfs serve` does for InfluxDB's clients. */
#pragma once

#include "store/series.h"

/* Gives the request's status, and leaves its words. `unit` is that of the times, in nanoseconds. */
int post_points(struct archive *archive, const char *folder, int64_t unit, struct slice text);

/* NULL if there is none. */
struct series *series_at(struct archive *archive, const char *path);
/* Makes it, with these lines of config. */
struct series *series_made_at(struct archive *archive, const char *path, const char *config);
