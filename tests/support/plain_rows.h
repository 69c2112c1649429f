/* Rows kept the plainest way, beside a series, to check the store against. */
#pragma once

#include "store/scan.h"
#include "store/series.h"

enum { PLAIN_VALUE, PLAIN_SENSOR, PLAIN_TTL, PLAIN_FIELDS };

/* Its fields are "value", "sensor" and "ttl". */
struct plain_row {
    int64_t time, arrival;
    double value; /* NaN for missing */
    int sensor;   /* stored as the text "s0", "s1", ... */
    int64_t ttl;  /* seconds; 0 for missing */
    bool gone;
};

/* All zeros is empty. */
struct plain_rows {
    struct plain_row *items;
    size_t count, capacity;
};

/* Appends to the series and, if that works, to the list. Sets the arrivals. */
int plain_append(struct series *series, struct plain_rows *list, struct plain_row *rows,
                 size_t count);
/* Fills an empty block with the rows. */
void plain_to_block(struct series *series, const struct plain_row *rows, size_t count,
                    struct block *block);

/* What a scan of all three fields gives. */
int plain_scan(struct view *view, struct selection selection, struct scan_cost *cost,
               struct plain_rows *out);

/* Checks that the rows and the aggregates of a selection are those of the list that lie in its
 * times and have a value from `low` to `high`, or any value or none if low is NaN. */
void assert_series_matches(struct series *series, const struct plain_rows *list, struct span times,
                           double low, double high);
void assert_series_is(struct series *series, const struct plain_rows *list);

void plain_release(struct plain_rows *list);
