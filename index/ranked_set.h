/* Numbers that can be added, removed and found by rank, each in time logarithmic in how many
 * different ones there are. A treap. */
#pragma once

#include <stddef.h>

#include "index/number.h"

/* All zeros is empty. */
struct ranked_set {
    struct ranked_node *nodes; /* node 0 is the empty tree */
    size_t used, capacity;
    uint32_t root, unused;
    uint32_t distinct; /* values in the set */
};

/* 0 or -ENOMEM. */
int ranked_set_add(struct ranked_set *set, number value);
/* Takes out one of a value that the set has. */
void ranked_set_remove(struct ranked_set *set, number value);
/* The value that has `rank` others before it. The set must be larger than that. */
number ranked_set_at(const struct ranked_set *set, uint64_t rank);

size_t ranked_set_bytes(const struct ranked_set *set);
void ranked_set_release(struct ranked_set *set);
