/* Sorts records in bounded memory, through a spill when they are many. A record starts with its
 * key, as buffer_put_sized writes it. Keys sort by their bytes, and equal ones keep their order. */
#pragma once

#include "fs/query/plan/plan.h"
#include "store/base/spill.h"

/* Sorted runs of records, one after another. */
struct sorted_runs {
    struct spill spill;
    uint64_t *ends;
    size_t count, capacity;
};

/* All zeros is an empty sorter. */
struct sorter {
    struct buffer bytes;
    struct sort_entry *entries;
    size_t count, capacity;
    struct sorted_runs runs;
};

typedef int record_visitor(void *context, struct reader record);

int sorter_add(struct sorter *sorter, struct reader record);
/* Visits the records in order and leaves the sorter empty. Ends early if the plan is cancelled. */
int sorter_drain(struct sorter *sorter, const struct plan *plan, record_visitor *visit,
                 void *context);
void sorter_release(struct sorter *sorter);
