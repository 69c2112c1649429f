/* Formulas that are factor * input + offset, whose summaries follow from those of the input. */
#pragma once

#include "fs/formula/formula.h"
#include "index/summary.h"

struct linear {
    number factor, offset;
    bool keeps_whole; /* whole inputs give whole values */
};

/* False unless it has one input and a factor other than 0, and rounding keeps its values in order.
 */
bool formula_is_linear(const struct formula *formula, struct linear *out);

/* The sum of the values, from that of the inputs and their count or total weight. */
struct wide_sum linear_sum(const struct linear *linear, struct wide_sum inputs, number weight);

/* All but printed_bytes. Its sum and spread are those of values that were not rounded one by one.
 * False if some value is not finite. */
bool linear_summary(const struct formula *formula, const struct linear *linear,
                    const struct summary *input, struct summary *out);
