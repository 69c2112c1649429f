/* How the rows of a segment are spread over its runs: in one, by sample rank under `sampling =
 * hybrid`, by key under `lifetime_column`, or by both. */
#pragma once

#include "store/rows/policy.h"
#include "store/segment/segment.h"

#define LAYOUT_STRATA 4
#define LAYOUT_MAX_CLUSTERS 64

struct layout {
    uint32_t key_field;
    size_t strata, clusters, run_count;
    size_t block_rows;
    struct run_label labels[LAYOUT_STRATA * LAYOUT_MAX_CLUSTERS];
};

/* Encodes the settings that shape a segment. A segment with another stamp is due to be
 * rewritten. */
uint64_t layout_stamp(const struct policy *policy);
/* Whether segments with this stamp have all their rows in one run. */
bool layout_has_one_run(uint64_t stamp);
bool layout_is_current(const struct policy *policy, const struct segment *segment);

/* For a segment of about `rows` rows. */
void layout_plan(const struct policy *policy, uint64_t rows, struct layout *out);
/* The run of each row. */
void layout_assign(const struct layout *layout, const struct block *rows, uint16_t *runs);

/* The G and E of index/partitions.h, with their defaults filled in. */
unsigned policy_insertion_slots(const struct policy *policy);
unsigned policy_expiry_slots(const struct policy *policy);
