/* The parts of the aggregates that follow each sensor through time. */
#pragma once

#include "fs/query/lasting/lasting_plan.h"
#include "fs/query/run/sorter.h"

/* Visits the records of the parts of one measure's field. With -ENOENT, a rollup was too coarse,
 * and a new start with `reads_narrowest` may do better. */
int follow_field(const struct lasting_plan *lasting, size_t measure, bool reads_narrowest,
                 record_visitor *visit, void *context);
