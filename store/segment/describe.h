/* Computing a sorted block's extent and summaries, which are its leaves in the forests. */
#pragma once

#include "store/rows/policy.h"
#include "store/segment/records.h"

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
/* For the rows of one sensor. */
struct sensor_extent describe_strand(struct describer describer, const struct block *block);
/* For rows that all have the text in one row of `labels`. */
struct summary describe_label(const struct text_rules *rules, const struct column *labels,
                              size_t row, const struct sensor_extent *rows);
