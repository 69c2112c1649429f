/* What the bounds of a formula's inputs say about its values, and the reverse. */
#pragma once

#include "fs/formula/formula.h"

/* Every value of some rows lies within `values`, which is empty if they have none. */
struct value_bounds {
    struct value_range values;
    bool may_lack; /* false promises that each row has a value */
};

typedef struct value_bounds input_bounder(void *context, uint32_t field);

/* They may be too wide, but never too narrow. */
struct value_bounds formula_bounds(const struct formula *formula, input_bounder *bound,
                                   void *context);

/* For a formula of one input: a range that holds every input which gives a value in `wanted`. False
 * if it knows none, as when a missing input might give one. */
bool formula_invert(const struct formula *formula, struct value_range wanted,
                    struct value_range *inputs);
