/* Hands out the decoded rows of several runs as one sorted stream. */
#pragma once

#include "store/read/decoder.h"

/* Set slice.columns and slice.column_count, and leave the rest zero to start. */
struct weave {
    struct block slice; /* what was handed out last; it owns no rows */
    struct block gathered, sorted;
    const struct block *batch; /* one of those two, while it has rows to hand out */
    size_t batch_next;
};

/* Hands out more of the last batch in `slice`, if any is left. */
bool weave_resume(struct weave *weave);

/* Hands out the first rows of the strands, none at or past `frontier`, and moves the strands on.
 * Each strand's next row must be before the frontier, which is NULL when nothing else is to come.
 * Never passes the end of a strand, since that run's next block may belong there. */
int weave_rows(struct weave *weave, struct decoded *const *strands, size_t count,
               const struct row_key *frontier);

void weave_release(struct weave *weave);
