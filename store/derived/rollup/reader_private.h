/* What the parts of store/derived/rollup/read.h share. */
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

/* The bucket of `every` that holds a time. */
struct span rollup_reader_bucket(struct rollup_reader *reader, int64_t time);

/* Whether the buckets of `every` are made of whole buckets of this width, bar odd changes of zone.
 */
bool width_divides(struct duration width, struct duration every);
/* Whether the request tells rows apart by nothing but their time and this field. */
bool request_goes_by(const struct rollup_request *request, uint32_t key);

/* Refuses unless rollups will be able to answer for the expired rows that are still on disk, so
 * that an answer does not come and go with their space. Sets *counts if some are selected. */
int check_expired_rows(struct rollup_reader *reader, bool *counts);
/* Visits the cells of history, or with no visitor only checks that they will do. */
int read_history(struct rollup_reader *reader);
