/* Whether an object has a time and readings of its own, and so is a row and no mere envelope. */
#pragma once

#include "fs/input/json/document_walk.h"

struct own_row {
    bool has_time, is_row;
    bool is_unread; /* its time is only named as one */
    bool has_day;   /* one of its values is a date with no time of day */
};

/* Uses walk->row and the context's scratch space. */
int own_row_find(struct document_walk *walk, struct slice object, struct own_row *out);
/* Whether it has numbers, other than the one at `time` and those that a service adds to its answer.
 */
bool has_readings(struct slice object, const char *time);
/* Whether `time_column` leads into one of its lists, as "samples.time" does. */
bool time_column_leads_in(const struct series_info *info, struct slice object);
