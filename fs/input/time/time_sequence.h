/* From a time as written to an instant, by what a table's other rows have shown: the order of day
 * and month, and on which side of a repeated hour a row falls. */
#pragma once

#include "fs/input/time/time_plan.h"

/* All zeros is before the first row. */
struct time_sequence {
    unsigned ruled_out;    /* the date orders that some row contradicts */
    unsigned order;        /* as a bit, once a row has been read by one */
    bool has_two_meanings; /* some date looked at was not like 02/02/2024 */
    bool has_zero_am;      /* so a 12 AM may be noon */
    bool has_last;
    int64_t last, step;     /* the latest time, and how far it lay from the one before */
    uint64_t run, last_run; /* how many consecutive rows had that time, and the one before */
    int trend;              /* below 0 if the recent rows came newest first */
};

/* An ambiguous date gives DOUBT_DATE, or READ_BAD if the later rows `were_asked` already. Any
 * refusal has words. */
int time_sequence_place(struct time_sequence *sequence, const struct time_plan *plan,
                        struct series_info *info, const struct tokens *row,
                        const struct written_time *written, bool were_asked, int64_t *time);

/* Notes a row that was stored. */
void time_sequence_advance(struct time_sequence *sequence, int64_t time);

/* Takes what a later date shows of the order. `previous` is the one before it, or all zeros. */
void time_sequence_observe(struct time_sequence *sequence, const struct datetime *previous,
                           const struct datetime *datetime, int64_t now);
/* Whether one order is left for this date. */
bool time_sequence_settles(const struct time_sequence *sequence, const struct datetime *datetime);
