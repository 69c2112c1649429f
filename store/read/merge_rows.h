/* Hands out the decoded rows of several runs as one sorted stream. */
#pragma once

#include "store/read/decoder.h"

/* To start, set the first two members, give slice.columns room for the selection's fields, and
 * leave the rest zero. */
struct row_merger {
    const struct selection *selection;
    bool omits_absent;  /* as in scan_options */
    struct block slice; /* what was handed out last; it owns no rows */
    uint16_t *places;   /* for each field, its index in the selection; made when first needed */
    struct block gathered, sorted;
    const struct block *batch; /* one of those two, while it has rows to hand out */
    size_t batch_next;
};

/* Hands out more of the last batch in `slice`, if any is left. Returns 1 if so, and else 0 or
 * a negative errno. */
int merge_rows_resume(struct row_merger *merger);

/* Hands out the first rows of the inputs, none at or past `frontier`, and moves the inputs on.
 * Each input's next row must be before the frontier, which is NULL when nothing else is to come.
 * Never passes the end of an input, since that run's next block may belong there. */
int merge_rows(struct row_merger *merger, struct decoded *const *inputs, size_t count,
               const struct row_key *frontier);

void row_merger_release(struct row_merger *merger);
