/* Dates in rarer spellings, such as 2024_03_05, 'Di, 5. März 2024 um 10 Uhr' or 2024/3/5 下午 3:00.
 * Only a column that is known to be the time is read so, since ids and file names look the same. */
#pragma once

#include "fs/input/time/datetime.h"

/* The year must have four digits. `home` is as for written_zone_parse. */
bool loose_time_parse(struct slice text, const struct zone *home, struct datetime *out);
/* A date of six digits, or of eight with the year last. A first zero may be lost. */
bool packed_date_parse(struct slice text, struct datetime *out);
/* A year and its month or its day, as in 202403 and 2024065. */
bool year_and_count_parse(struct slice text, struct datetime *out);
/* As datetime_add_clock. It also takes '10:30', 10時30分, and a spreadsheet's 1899-12-30 10:30. */
bool loose_time_add_clock(struct datetime *datetime, struct slice text, const struct zone *home);
