/* when/ and gaps/ both cut the rows of each value of by/ into runs. Under when/ a run is rows that
 * all match, or all do not. Under gaps/ it is rows with no long silence among them. */
#pragma once

#include "fs/path/words.h"
#include "fs/query/answer/value.h"
#include "fs/query/plan/plan.h"

struct row_run {
    struct span times;
    uint64_t rows; /* 0 for no run */
    bool matches;  /* always, under gaps/ */
};

static inline bool query_finds_gaps(const struct query *query)
{
    return verb_id_of(query->verb) == VERB_GAPS;
}

/* Joins a later run to an open one. False, with no change, if they are not one run. */
static inline bool run_extend(const struct query *query, struct row_run *open, struct row_run next)
{
    uint64_t pause = span_width((struct span){open->times.last, next.times.first});
    if (open->rows == 0 || open->matches != next.matches ||
        (query->silence && pause > (uint64_t)query->silence))
        return false;
    open->times.last = next.times.last;
    open->rows += next.rows;
    return true;
}

/* Copies a plan, to select the fields that runs depend on. Free its array of them. */
int runs_select(const struct plan *plan, struct plan *out);

/* Visits the selected rows as runs, which may be parts of longer ones. Those of one value come in
 * time order. A node whose bounds show that it is one run is not read. */
typedef int run_visitor(void *context, const struct value *by, struct row_run run);
int runs_scan(const struct plan *plan, run_visitor *visit, void *context);
