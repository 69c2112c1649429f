/* Telling a lone reading from what a logger left that died while writing a time. */
#pragma once

#include "fs/input/series/series_info.h"

/* Whether the series' rows have times of their own, and the next one could start with this number.
 */
int number_starts_time(const struct series_info *info, struct slice text, bool *starts);
/* The time of the series' latest row, or else the present. */
int latest_time(const struct series_info *info, int64_t *time);
