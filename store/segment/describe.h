/* The leaf of each forest for a whole, sorted block. */
#pragma once

#include "store/rows/policy.h"

struct describer {
    const struct text_rules *rules;
    const struct policy *policy;
};

/* Stands for how rows' own expiries are worked out from `field`. 0 for NO_FIELD. */
uint64_t expiry_rule(uint32_t field, const struct zone *zone);

/* When each row's own lifetime, in `field`, ends. */
void block_expiries(struct describer describer, const struct block *block, uint32_t field,
                    int64_t *expiries);

struct extent describe_rows(struct describer describer, const struct block *block);
struct summary describe_column(const struct text_rules *rules, const struct block *block,
                               const struct column *column);
