/* fill/hold. The query gains a second measure for each of its own, which gives the field's last
 * value. The filler carries those forward, and an empty cell is worked out from them. */
#pragma once

#include "fs/query/agg/agg.h"

/* Doubles the measures of a copy of the plan's query, in an array that the caller frees. */
int hold_add_measures(const struct plan *plan, struct query *query);

/* Visits what such a plan holds as its span starts: lines with no bucket, and with only the added
 * measures. */
int hold_read_start(const struct plan *plan, line_visitor *visit, void *context);

/* What a measure gives for a bucket in which its added measure has this value. */
struct value hold_answer(const struct plan *plan, const struct measure *measure, struct value held,
                         struct span bucket);
