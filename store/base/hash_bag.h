/* Hashes that are put in and then taken out one by one, each as often as it was put in. Taking them
 * in the order in which they were put costs no search. */
#pragma once

#include <stdbool.h>

#include "store/base/hash_slots.h"
#include "store/base/large_memory.h"

/* All zeros is empty. */
struct hash_bag {
    uint64_t *hashes;
    uint32_t *counts;
    size_t count, capacity;
    size_t left; /* the sum of the counts */
    size_t next; /* the first whose count may be above 0 */
    struct hash_slots slots;
    size_t indexed;             /* the slots know the hashes before this one */
    struct large_memory memory; /* of all three arrays */
};

int hash_bag_put(struct hash_bag *bag, const uint64_t *hashes, size_t count);
bool hash_bag_has(struct hash_bag *bag, uint64_t hash);
/* False if it is not there. */
bool hash_bag_take(struct hash_bag *bag, uint64_t hash);
/* Takes the first of these for as long as that needs no search, and returns how many. */
size_t hash_bag_take_in_order(struct hash_bag *bag, const uint64_t *hashes, size_t count);
void hash_bag_release(struct hash_bag *bag);
