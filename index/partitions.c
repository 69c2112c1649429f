#include "index/partitions.h"

#include "index/basics.h"

int64_t partition_update_time(int64_t period, int64_t now)
{
    return floor_divide(now, period) * period;
}

unsigned partition_place(const struct partition_plan *plan, unsigned insertion_slot, int64_t expiry)
{
    if (expiry == INT64_MAX)
        return PART_PLAIN;
    if (expiry > plan->horizon)
        return PART_BEYOND;
    int64_t period = floor_divide(expiry, plan->period) - (expiry % plan->period == 0);
    int64_t slot = period % plan->expiry_slots;
    return part_of_slots(insertion_slot, (unsigned)(slot < 0 ? slot + plan->expiry_slots : slot));
}

unsigned partition_next_slot(const struct partition_plan *plan, unsigned current,
                             const uint64_t *rows)
{
    unsigned next = (current + 1) % plan->insertion_slots, lightest = next;
    for (unsigned slot = 0; slot < plan->insertion_slots; slot++)
        if (rows[slot] < rows[lightest])
            lightest = slot;
    return rows[next] > rows[lightest] + rows[lightest] / 4 ? lightest : next;
}

int64_t partition_period_for(int64_t median_lifetime, int64_t current)
{
    /* Half the rows live 8 periods or more, so expired rows awaiting an update add at most a
     * quarter. */
    int64_t wanted = median_lifetime / (PARTITION_PERIODS / 2);
    if (wanted < NANOS_PER_SECOND)
        wanted = NANOS_PER_SECOND;
    return current && current / 2 < wanted && wanted / 4 < current ? current : wanted;
}
