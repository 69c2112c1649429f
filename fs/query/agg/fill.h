/* fill/: from the lines of the buckets that have rows, to a line for every bucket and key. */
#pragma once

#include "fs/query/agg/agg.h"

struct filler;

/* These three give -EFBIG, with words, as soon as the result is known to be too long. */
int filler_open(const struct plan *plan, struct filler **out);
/* Takes in the lines of the filler's plan, or of a copy of it. Adds to *rows as agg_lines does. */
int filler_gather(struct filler *filler, const struct plan *plan, uint64_t *rows);
int filler_finish(struct filler *filler, line_visitor *visit, void *context);
/* Makes ready for a later span of the same plan. Keys and previous values carry over. */
void filler_forget_lines(struct filler *filler);
/* Accepts NULL. */
void filler_close(struct filler *filler);
