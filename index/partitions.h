/* The schedule of a round-robin doubly partitioned index.
 *
 * Time is cut into periods, and an update follows each. A period's new rows go to one of G
 * insertion slots, and rows that expire in it to one of E expiry slots, both in turn. A part is a
 * pair of slots, so an update inserts into E parts and expires from G, and one part is among both.
 */
#pragma once

#include "index/span.h"

#define PARTITION_MAX_SLOTS 16
/* Updates in the course of the longest lifetime that is planned for. */
#define PARTITION_PERIODS 16

/* The parts outside the rotation: for rows that never expire, and rows that outlive the plan. */
enum { PART_PLAIN, PART_BEYOND, PART_FIRST_PAIR };
#define PART_COUNT (PART_FIRST_PAIR + PARTITION_MAX_SLOTS * PARTITION_MAX_SLOTS)

/* What is kept between updates. All zeros before there is a plan. */
struct partition_clock {
    int64_t period, last_update;
    unsigned insertion_slot;
};

struct partition_plan {
    unsigned insertion_slots, expiry_slots;
    int64_t period;
    int64_t horizon; /* later expiries are beyond the plan */
};

static inline unsigned part_of_slots(unsigned insertion_slot, unsigned expiry_slot)
{
    return PART_FIRST_PAIR + insertion_slot * PARTITION_MAX_SLOTS + expiry_slot;
}

/* For a part from PART_FIRST_PAIR on. */
static inline unsigned part_insertion_slot(uint64_t part)
{
    return (unsigned)((part - PART_FIRST_PAIR) / PARTITION_MAX_SLOTS);
}

/* The time of the latest update at or before `now`. Period j is the times in ((j-1)r, jr]. */
int64_t partition_update_time(int64_t period, int64_t now);

/* The part for a row that expires at `expiry`, where INT64_MAX is never. */
unsigned partition_place(const struct partition_plan *plan, unsigned insertion_slot,
                         int64_t expiry);

/* The insertion slot after `current`: the next in turn, or the emptiest if periodic bursts have
 * made the next much fuller. `rows` has each slot's row count. */
unsigned partition_next_slot(const struct partition_plan *plan, unsigned current,
                             const uint64_t *rows);

/* The period for rows of this median lifetime. Keeps `current`, unless 0, if that is close
 * enough. */
int64_t partition_period_for(int64_t median_lifetime, int64_t current);
