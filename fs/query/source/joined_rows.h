/* The rows that a join of with/ or ago/ takes its values from, and their latest values. */
#pragma once

#include "fs/query/source/source.h"

/* Stops at the earliest time. */
static inline int64_t time_before(int64_t time, uint64_t nanos)
{
    return nanos > (uint64_t)time - (uint64_t)INT64_MIN ? INT64_MIN
                                                        : (int64_t)((uint64_t)time - nanos);
}

/* How a join's rows go with those of its source. */
struct join_sides {
    struct row_source rows;
    struct key own_key, key; /* the fields that must be equal, in the source and in `rows` */
    uint64_t max_gap;        /* the longest of any sensor */
};

/* `source` must have the join among its computed fields. */
void join_find_sides(struct row_source source, const struct join *join, struct join_sides *out);

struct joined_rows {
    struct join *join;
    struct join_sides sides;
    struct scan_cost *cost;
    /* The fields whose values are kept come first, and then those of the key. */
    struct selection selection;
    struct last_values values;
};

/* Numbers the sensors of a block that has the key's columns. Fails once their values are too many.
 */
int joined_identify(struct joined_rows *joined, const struct block *rows, uint32_t *ids);

/* NODE_TAKE if the node's summaries give its latest values. `context` is the joined rows. */
enum node_choice joined_choose_node(void *context, const struct node *node);
/* Keeps those of a step's values that are the latest so far. */
int joined_take_step(struct joined_rows *joined, const struct scan_step *step);
