/* The CR-index's hole skipper. A hole is a range inside the boundary pairs of one or more
 * neighbouring blocks in which they have no value. Queries learn holes from the blocks that they
 * decode without finding a match. Holes are kept only in memory, within a fixed size. Safe from any
 * thread. */
#pragma once

#include <stddef.h>

#include "index/number.h"

/* Each group of this many blocks keeps its HOLES_KEPT largest holes, by range times blocks. */
#define HOLE_GROUP_BLOCKS 8
#define HOLES_KEPT 8

/* One field of one block. A run's id must never be reused for other rows. */
struct hole_place {
    uint64_t run;
    uint64_t block;
    uint32_t field;
};

struct hole_cache;

/* Takes at most about `bytes`. When full, evicts the least recently used groups. */
int hole_cache_create(size_t bytes, struct hole_cache **out);
/* Accepts NULL. */
void hole_cache_destroy(struct hole_cache *cache);

/* Notes that the block has no value strictly between the ends of `hole`, found while looking for
 * `wanted`. A neighbour's hole grows to take in this block if it then still holds `wanted`. */
void hole_cache_learn(struct hole_cache *cache, struct hole_place place, struct value_range hole,
                      struct value_range wanted);

/* True only if the block has no value in `wanted`, ends included. */
bool hole_cache_excludes(struct hole_cache *cache, struct hole_place place,
                         struct value_range wanted);
