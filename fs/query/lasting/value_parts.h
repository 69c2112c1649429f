/* The parts of `distinct` and `circmean`, which take each value once, in any order. */
#pragma once

#include "fs/query/run/sorter.h"

/* Visits the records of one such measure's parts. */
int scan_value_parts(const struct plan *plan, size_t measure, record_visitor *visit, void *context);
