/* Computing a sorted block's extent and summaries, which are its leaves in the forests. */
#pragma once

#include "store/rows/policy.h"

struct describer {
    const struct text_rules *rules;
    const struct policy *policy;
};

/* Identifies the field and zone from which rows' own expiries are computed. 0 for NO_FIELD. */
uint64_t expiry_rule(uint32_t field, const struct zone *zone);

/* When each row's own lifetime, in `field`, ends. */
void block_expiries(struct describer describer, const struct block *block, uint32_t field,
                    int64_t *expiries);

struct extent describe_rows(struct describer describer, const struct block *block);
struct summary describe_column(const struct text_rules *rules, const struct block *block,
                               const struct column *column);
