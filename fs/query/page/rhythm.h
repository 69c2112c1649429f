/* How often each sensor of a series reports, and which have fallen silent. */
#pragma once

#include "fs/query/keyed/by_values.h"

#define RECENT_GAPS 9
#define LONGEST_GAPS 3

struct rhythm {
    int64_t last;   /* the time of its last row, of those not in the future if it has any */
    double spacing; /* the usual time between its rows, in seconds; 0 if unknown */
    bool is_silent;

    /* Of its recent rows, in seconds. */
    bool has_rows;
    uint32_t gap_count;
    float recent[RECENT_GAPS], longest[LONGEST_GAPS];
};

/* With no key, a series that has rows is one sensor. */
struct rhythms {
    struct key key;
    bool is_guessed; /* no key is set, and this is a text field whose values take turns */
    struct by_values values;
    struct rhythm *items; /* by their numbers among the values */
    size_t count, capacity, silent_count;
    double spacing; /* the median of the sensors' */

    bool has_future;   /* some rows are over a minute ahead of the clock */
    int64_t last_past; /* if so, the time of the last other row, or else of the last row */
};

/* Reads about `most_rows` of the latest rows, and the summaries of all. `kept` is the extent of the
 * plan. -EFBIG, with words, if the sensors are too many. Release `out` whatever this returns. */
int rhythms_find(const struct plan *plan, const struct extent *kept, uint64_t most_rows,
                 struct rhythms *out);
void rhythms_release(struct rhythms *rhythms);
