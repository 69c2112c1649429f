/* Shared by read.c and read_expired.c. */
#pragma once

#include "store/derived/rollup/cursor.h"
#include "store/derived/rollup/read.h"
#include "store/read/view_state.h"

struct rollup_reader {
    struct view *view;
    const struct rollup_request *request;
    struct scan_cost *cost;
    const struct rollup_visitor *visitor;
    struct span bucket; /* the last one that was looked up */
};

/* The bucket of the request that holds a time. */
struct span rollup_reader_bucket(struct rollup_reader *reader, int64_t time);

/* Whether each such bucket is whole buckets of `width`, barring odd changes of UTC offset. */
bool width_suits(struct duration width, const struct rollup_request *request);
/* Whether the request filters and groups by no field outside the key. */
bool request_goes_by(const struct rollup_request *request, const struct key *key);

/* Fails unless rollups could answer for the expired rows still on disk, so that the outcome is the
 * same once they are reclaimed. Sets *counts if any such rows are selected. */
int check_expired_rows(struct rollup_reader *reader, bool *counts);
/* Visits the cells of history. With no visitor, only checks that they can answer the request. */
int read_history(struct rollup_reader *reader);
