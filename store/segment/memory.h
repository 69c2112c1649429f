/* Unsealed rows as a segment of one block, with no file behind it. */
#pragma once

#include "store/segment/describe.h"
#include "store/segment/segment.h"

/* Sorts 1 to BLOCK_ROWS rows and, on success, takes them from `block`. */
int memory_segment(struct describer describer, struct block *block, struct segment *out);
/* Says that the series no longer has these rows in memory, so that only older views need them. From
 * then on they count against the budget of open results, which may pack them away. */
void memory_segment_retire(const struct segment *segment);

/* Gives the rows of a run in memory. On success, they stay until memory_unpin. */
int memory_pin(const struct run *run, const struct block **out);
void memory_unpin(const struct run *run);
int memory_summary(const struct run *run, uint32_t field, struct summary *out);
/* Accepts NULL. */
void memory_rows_free(struct memory_rows *rows);
