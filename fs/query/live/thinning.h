/* live/ with sampled/: the rate applies to the history alone, and every new row is read. */
#pragma once

#include "fs/query/plan/plan.h"

/* Gives a copy of the stream's plan, narrowed to some whole buckets, a sampler of its own, which
 * the caller frees. That has the stream's rates up to the earliest new row, and from there reads
 * everything. With percentiles, which need one rate, it may leave out the later buckets. */
int thin_history(struct plan *plan, int64_t first_new_arrival);
