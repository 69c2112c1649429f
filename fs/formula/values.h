/* The values of a formula: for one set of inputs, and for rows. */
#pragma once

#include "fs/formula/formula.h"
#include "store/rows/block.h"

/* Below this, whole numbers and doubles have the same arithmetic. */
#define FORMULA_LARGE 0x1p51

/* One operation, which is neither an input nor a constant. Its result may be infinite. */
number formula_operate(enum operation operation, number a, number b, number c);

/* `inputs` has a value for each of the formula's. */
number formula_value(const struct formula *formula, const number *inputs);

/* How many doubles formula_fill needs to work in. */
size_t formula_room(const struct formula *formula);
/* Fills a column that has room. `inputs` has a column for each of the formula's. */
void formula_fill(const struct formula *formula, const struct column *const *inputs, size_t rows,
                  double *room, struct column *out);
