/* From a count of rows to the ranks that hold that many. */
#pragma once

#include "fs/query/plan/plan.h"

/* The sample is the rows below `rank`, and with `splits_rank` those of that rank before `time`. */
struct rank_cut {
    int64_t rank; /* RANK_COUNT if there are no more rows than were asked for */
    bool splits_rank;
    int64_t time;
};

/* Counts over all shares of part/, so that they add up to one sample. */
int sample_find_cut(struct plan *plan, uint64_t rows, struct rank_cut *cut);

/* In a stored series, has reduced copies made for a rate, and moves the plan to a view that has
 * them. */
int sample_prepare(struct plan *plan, struct span times, double rate);
