/* From a time as written to an instant, by what a table's other rows have shown: the order of day
 * and month, and on which side of a repeated hour a row falls. */
#pragma once

#include "fs/input/time/time_plan.h"

/* All zeros is before the first row. */
struct timeline {
    unsigned ruled_out;    /* the date orders that some row contradicts */
    unsigned order;        /* as a bit, once a row has been read by one */
    bool has_two_meanings; /* some date looked at was not like 02/02/2024 */
    bool has_last;
    int64_t last, step;     /* the latest time, and how far it lay from the one before */
    uint64_t run, last_run; /* how many rows in a row had each of the two */
    int trend;              /* below 0 if the recent rows came newest first */
};

/* READ_BAD with words, or unless the later rows `were_asked`, DOUBT_DATE. */
int timeline_place(struct timeline *timeline, const struct time_plan *plan, struct target *target,
                   const struct tokens *row, const struct written_time *written, bool were_asked,
                   int64_t *time);

/* Notes a row that was stored. */
void timeline_advance(struct timeline *timeline, int64_t time);

/* Takes what a later date shows of the order. `previous` is the one before it, or all zeros. */
void timeline_observe(struct timeline *timeline, const struct moment *previous,
                      const struct moment *moment, int64_t now);
/* Whether one order is left for this date. */
bool timeline_settles(const struct timeline *timeline, const struct moment *moment);

/* The zone whose clock a written time is on. */
struct written_zone timeline_zone(const struct time_plan *plan, const struct target *target,
                                  const struct moment *moment);
