/* The values of given ranks, exactly and in bounded memory. */
#pragma once

#include "fs/query/plan/plan.h"
#include "store/base/spill.h"

/* One field's values: those in `keys` if it is set, and else those that the plan selects. */
struct population {
    const struct plan *plan;
    uint32_t field;
    const struct summary *summary; /* of the values, with SUMMARY_BOUNDS */
    const struct spill *keys;      /* as order_keys_put wrote them */
};

/* Interpolates between neighbouring ranks. The population must not be empty. */
int population_quantiles(const struct population *population, const struct ratio *quantiles,
                         size_t count, number *values);

/* The rank at or just before the quantile. *share is how far it lies toward the next. */
uint64_t quantile_rank(struct ratio quantile, uint64_t count, number *share);
