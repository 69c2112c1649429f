/* The one rule that decides every sample. Part of the format: stored samples depend on it. */
#pragma once

#include "index/span.h"

#define RANK_COUNT (INT64_C(1) << 32)
#define RANKS_ALL ((struct span){0, RANK_COUNT - 1})

/* A stable hash of the row, uniform over RANKS_ALL. A sample is the rows of the lowest ranks, so
 * a smaller one lies inside a larger one, and no period in the data lines up with it. */
static inline int64_t sample_rank(struct row_key key)
{
    uint64_t mixed = (uint64_t)key.time + ((uint64_t)key.arrival + 1) * 0x9e3779b97f4a7c15u;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9u;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebu;
    return (int64_t)(mixed >> 32);
}

/* The ranks of the sample at a rate from 0 to 1. */
static inline struct span sample_ranks(double rate)
{
    return (struct span){0, (int64_t)(rate * (double)RANK_COUNT) - 1};
}
