#include "store/segment/layout.h"

#include "store/rows/key.h"
#include "store/segment/describe.h"

enum { DEFAULT_SLOTS = 4 };
/* An ordered scan holds a block of every run, so with many runs the blocks are short. Each cluster
 * must fill at least one, or its entry in the head would cost more than it saves. */
enum { CLUSTERED_BLOCK_ROWS = 1024 };

static const double STRATUM_ENDS[LAYOUT_STRATA] = {0.01, 0.1, 0.3, 1};

unsigned policy_insertion_slots(const struct policy *policy)
{
    return policy->insertion_parts ? policy->insertion_parts : DEFAULT_SLOTS;
}

unsigned policy_expiry_slots(const struct policy *policy)
{
    return policy->expiry_parts ? policy->expiry_parts : DEFAULT_SLOTS;
}

uint64_t layout_stamp(const struct policy *policy)
{
    uint64_t stamp =
        (uint64_t)(policy->sampling == SAMPLING_HYBRID) | (key_first_field(&policy->key) + 1) << 1;
    if (policy->lifetime_field != NO_FIELD)
        stamp |= policy_insertion_slots(policy) << 16 | policy_expiry_slots(policy) << 24;
    return stamp;
}

bool layout_has_one_run(uint64_t stamp)
{
    return !(stamp & 1) && !(stamp >> 16);
}

bool layout_is_current(const struct policy *policy, const struct segment *segment)
{
    return segment->layout == layout_stamp(policy) &&
           segment->expiry_rule == expiry_rule(policy->lifetime_field, policy->zone);
}

static struct span stratum_ranks(const struct layout *layout, size_t stratum)
{
    if (layout->strata == 1)
        return RANKS_ALL;
    return (struct span){stratum ? sample_ranks(STRATUM_ENDS[stratum - 1]).last + 1 : 0,
                         sample_ranks(STRATUM_ENDS[stratum]).last};
}

void layout_plan(const struct policy *policy, uint64_t rows, struct layout *out)
{
    out->strata = policy->sampling == SAMPLING_HYBRID ? LAYOUT_STRATA : 1;
    out->clusters = 1;
    while (policy->lifetime_field != NO_FIELD && policy->key.count &&
           out->clusters < LAYOUT_MAX_CLUSTERS &&
           2 * out->clusters * out->strata * CLUSTERED_BLOCK_ROWS <= rows)
        out->clusters *= 2;
    out->key_field = out->clusters > 1 ? key_first_field(&policy->key) : NO_FIELD;
    out->block_rows = out->clusters > 1 ? CLUSTERED_BLOCK_ROWS : BLOCK_ROWS;
    out->run_count = out->strata * out->clusters;
    int64_t width = KEY_HASH_COUNT / (int64_t)out->clusters;
    for (size_t run = 0; run < out->run_count; run++) {
        struct run_label *label = &out->labels[run];
        int64_t first = (int64_t)(run % out->clusters) * width;
        *label = RUN_LABEL_PLAIN;
        label->ranks = stratum_ranks(out, run / out->clusters);
        if (out->clusters > 1)
            *label = (struct run_label){label->ranks, out->key_field, {first, first + width - 1}};
    }
}

void layout_assign(const struct layout *layout, const struct block *rows, uint16_t *runs)
{
    const struct column *keys = block_find(rows, layout->key_field);
    for (size_t row = 0; row < rows->rows; row++) {
        size_t run = layout->clusters > 1 ? key_hash(keys, row) * layout->clusters >> 32 : 0;
        int64_t rank = layout->strata > 1 ? sample_rank(block_key(rows, row)) : 0;
        while (rank > layout->labels[run].ranks.last)
            run += layout->clusters;
        runs[row] = (uint16_t)run;
    }
}
