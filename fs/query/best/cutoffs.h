/* For each group of by/, a rank that the wanted number of its rows are known to reach, so that no
 * worse row need be kept. Cutoffs only spare work: past a budget they forget, and stay right. */
#pragma once

#include "fs/query/keyed/by_values.h"

/* Ranks compare member by member, and the lower is the better. */
struct rank {
    number value;
    int64_t time, arrival;
};

#define RANK_BEST ((struct rank){-INFINITY, INT64_MIN, INT64_MIN})
#define RANK_WORST ((struct rank){INFINITY, INT64_MAX, INT64_MAX})

static inline bool rank_beats(const struct rank *a, const struct rank *b)
{
    if (a->value != b->value)
        return a->value < b->value;
    return a->time != b->time ? a->time < b->time : a->arrival < b->arrival;
}

/* Some rows that are no worse than a rank. */
struct witness {
    struct rank rank;
    uint64_t rows;
};

struct cutoff {
    struct rank limit;
    struct witness *heap; /* the best that were offered, with the worst of them first */
    size_t count, capacity;
    uint64_t rows; /* of the heap */
};

struct cutoffs {
    uint64_t wanted;
    struct by_values groups;
    struct cutoff *items; /* one for each group */
    size_t count, capacity;
    size_t heap_bytes;
    bool has_forgotten, knows_all_groups;
    struct rank loosest; /* the limit of a group that is new, and one for rows of any group */
};

/* `wanted` is above 0. */
void cutoffs_init(struct cutoffs *cutoffs, const struct query *query, uint64_t wanted);
void cutoffs_release(struct cutoffs *cutoffs);

/* Both give places in `items`, which are valid until the next call of either. */
int cutoffs_identify(struct cutoffs *cutoffs, const struct block *rows, uint32_t *ids);
int cutoffs_find_node(struct cutoffs *cutoffs, const struct plan *plan, const struct node *node,
                      uint32_t *id);

/* No row may be offered twice, unless cutoffs_restart comes between. */
int cutoffs_offer(struct cutoffs *cutoffs, uint32_t id, struct witness witness);
/* Keeps only the limits. `has_seen_all` says that each row there is was offered, or was worse than
 * its limit. */
void cutoffs_restart(struct cutoffs *cutoffs, bool has_seen_all);
/* Brings `loosest` down to the limits, if they are those of all groups. */
void cutoffs_tighten(struct cutoffs *cutoffs);
