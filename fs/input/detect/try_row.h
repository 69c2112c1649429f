/* Trying one line as the first row of a section, in each way that the lines above it allow. */
#pragma once

#include <limits.h>

#include "fs/input/detect/find_table.h"

/* What one line adds to a streak. Metadata above a header can look like a short table. */
enum weight {
    WEIGHT_NONE,
    WEIGHT_SHAPE = 1, /* it has a header's cells, but no time */
    WEIGHT_LIKELY = 12,
    WEIGHT_SURE = 96,
};

/* One line being tried. */
struct attempt {
    struct seek *seek;
    struct desk *desk;
    struct seek_past past;
    const struct window *window;
    struct slice line;
    struct start start;
    enum weight weight;
    bool has_header; /* one that it must not be read without */
};

static inline bool has_table(struct seek_past past)
{
    return past.table->format != INPUT_NONE;
}

static inline void attempt_offer(struct attempt *attempt, enum weight weight, struct start start)
{
    if (weight > attempt->weight) {
        attempt->weight = weight;
        attempt->start = start;
    }
}

/* After rows, only a plain header is one: a stray line must not rename the fields. */
static inline bool heading_is_eligible(const struct heading_view *view, struct seek_past past)
{
    if (!has_table(past) && !past.has_keys)
        return view->count > 0;
    return view->count && (view->names_fields || (view->names_time && !view->has_numbers));
}

/* Leaves the best way in the attempt. 1 for a line that looks like a row of the table so far. */
int attempt_line(struct attempt *attempt);
