/* The CR-index's upper level: for each field of a long run, an endpoint index and an interval tree
 * over the delta intervals of its blocks. An interval that overlaps a range either has an end in
 * it, which the endpoint index finds, or contains it, which the tree finds from any point of the
 * range. */
#pragma once

#include "index/condition.h"
#include "store/segment/draft.h"

/* Appends tables to the image and their descriptions to `section`. Nothing for a short run. */
int intervals_write(const struct run_draft *draft, struct buffer *image, struct buffer *section);

struct interval_query {
    const struct term *term;
    uint64_t first, end;     /* the leaves to look among */
    uint64_t most_endpoints; /* give up if the term's range has more than this */
};

/* For a run with SECTION_INTERVALS, sets marks[leaf] to 1 for those of the query's leaves whose
 * boundary pair may meet the term, and to 0 for all others. Returns 1, or 0 if the term's field is
 * not indexed or has too many endpoints, or a negative errno. */
int intervals_find(const struct run *run, struct page_cache *pages,
                   const struct interval_query *query, uint8_t *marks);
