#include "store/segment/layout.h"

#include "store/segment/describe.h"

enum { DEFAULT_SLOTS = 4 };
/* Lifetimes cut a series into many small segments, in which a sensor would else share its block
 * with most others. */
enum { LIFETIME_BLOCK_ROWS = 1024 };

struct band_sizes band_sizes = {.block_rows = BLOCK_ROWS / 2,
                                .most_rows = 64 * BLOCK_ROWS,
                                .most_bytes = 44 << 20,
                                .sensor_rows = BLOCK_ROWS,
                                .era_rows = 4096,
                                .least_summarized = 256};

static const double STRATUM_ENDS[LAYOUT_STRATA] = {0.01, 0.1, 0.3, 1};

unsigned policy_insertion_slots(const struct policy *policy)
{
    return policy->insertion_parts ? policy->insertion_parts : DEFAULT_SLOTS;
}

unsigned policy_expiry_slots(const struct policy *policy)
{
    return policy->expiry_parts ? policy->expiry_parts : DEFAULT_SLOTS;
}

/* Tags are left out. They appear as rows arrive, and are missing in the rows before. */
uint64_t layout_stamp(const struct policy *policy)
{
    static const struct key NONE;
    const struct key *key = policy->named_key.count ? &policy->key : &NONE;
    uint64_t stamp = (uint64_t)(policy->sampling == SAMPLING_HYBRID) | (key_first_field(key) + 1)
                                                                           << 1;
    if (policy->lifetime_field != NO_FIELD)
        stamp |= policy_insertion_slots(policy) << 16 | policy_expiry_slots(policy) << 24;
    return key->count > 1 ? stamp | key_stamp(key) << LAYOUT_KEY_SHIFT : stamp;
}

bool layout_is_in_order(uint64_t stamp)
{
    bool may_have_clusters = (uint32_t)stamp >> 16 && !(stamp & LAYOUT_SOUGHT_SENSORS);
    return !(stamp & (1 | LAYOUT_BY_SENSOR)) && !may_have_clusters;
}

bool layout_is_current(const struct policy *policy, const struct segment *segment)
{
    return layout_settings(segment->layout) == layout_stamp(policy) &&
           !(policy->is_single && segment->layout & LAYOUT_BY_SENSOR) &&
           segment->expiry_rule == expiry_rule(policy->lifetime_field, policy->zone);
}

static struct span stratum_ranks(size_t stratum)
{
    return (struct span){stratum ? sample_ranks(STRATUM_ENDS[stratum - 1]).last + 1 : 0,
                         sample_ranks(STRATUM_ENDS[stratum]).last};
}

void layout_plan(const struct policy *policy, uint64_t rows, size_t writers, struct layout *out)
{
    bool is_hybrid = policy->sampling == SAMPLING_HYBRID;
    *out = (struct layout){.run_count = is_hybrid ? LAYOUT_STRATA : 1,
                           .likely_rows = rows,
                           .block_rows = BLOCK_ROWS,
                           .band_block_rows = band_sizes.block_rows};
    out->band_bytes = band_sizes.most_bytes / writers / out->run_count;
    if (policy->lifetime_field != NO_FIELD && out->band_block_rows > LIFETIME_BLOCK_ROWS)
        out->band_block_rows = LIFETIME_BLOCK_ROWS;
    for (size_t run = 0; run < out->run_count; run++)
        out->ranks[run] = is_hybrid ? stratum_ranks(run) : RANKS_ALL;
}

void layout_assign(const struct layout *layout, const struct block *rows, uint16_t *runs)
{
    for (size_t row = 0; row < rows->rows; row++) {
        int64_t rank = layout->run_count > 1 ? sample_rank(block_key(rows, row)) : 0;
        for (runs[row] = 0; rank > layout->ranks[runs[row]].last;)
            runs[row]++;
    }
}
