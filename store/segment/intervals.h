/* The CR-index's upper level: for each field of a long run, an endpoint index and an interval tree
 * over the delta intervals of its blocks. A block that meets a range has an end inside it, which
 * the first finds, or else contains it, and the second finds it from any one point. */
#pragma once

#include "store/segment/draft.h"

/* Appends tables to the image, and to `section` what finds them; nothing for a short run. */
int intervals_write(const struct run_draft *draft, struct buffer *image, struct buffer *section);

/* Sets marks[leaf] to 1 or 0 for each leaf of the run, by whether its boundary pair may meet the
 * term. Returns 1, or 0 if the term's field is not indexed or has more than `most_endpoints` in the
 * range, or a negative errno. */
int intervals_find(const struct run *run, struct reader section, struct page_cache *pages,
                   const struct term *term, uint64_t most_endpoints, uint8_t *marks);
