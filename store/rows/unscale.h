/* Decimal cells as doubles, many at a time. */
#pragma once

#include "store/rows/block.h"

/* Divides each by `unit`. False if some value may be no double. */
bool unscale(const union cell *restrict cells, size_t count, double unit, double *restrict values);
