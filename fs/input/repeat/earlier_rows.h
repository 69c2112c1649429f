/* The rows that a source has added and that are still there, to be ticked off as they come again.
 * They are read a window of time at once, when a row first asks for it. */
#pragma once

#include "store/base/hash_bag.h"
#include "store/series.h"

/* Start it as {.series = ..., .times = SPAN_EMPTY}. */
struct earlier_rows {
    struct series *series;
    struct span times;
    struct span *arrivals; /* rising */
    size_t span_count, span_capacity;
    struct earlier_window *windows;
    size_t window_count, current;
};

/* Takes in the receipt's rows within `arrivals`, which must lie above those it has. */
int earlier_rows_add(struct earlier_rows *earlier, const struct receipt *receipt,
                     struct span arrivals);
/* The bag that a row of this time is in, if it is in any. It is good for all times in *times. */
int earlier_rows_bag(struct earlier_rows *earlier, int64_t time, struct hash_bag **bag,
                     struct span *times);
/* Visits those within `times`, ticked off or not. */
typedef int row_visitor(void *context, const struct block *rows);
int earlier_rows_visit(const struct earlier_rows *earlier, struct span times, row_visitor *visit,
                       void *context);
void earlier_rows_release(struct earlier_rows *earlier);

/* Visits the rows of a series within `times` and one of the rising `arrivals`, with every field,
 * until a visit gives other than 0. */
int visit_rows(struct series *series, struct span times, const struct span *arrivals, size_t count,
               row_visitor *visit, void *context);
