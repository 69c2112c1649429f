/* The rows that one line of agg/ stands for: those of one bucket of every/ and one group of by/.
 * A group is put together from parts, which travel as records for a sorter. */
#pragma once

#include "fs/query/answer/value.h"
#include "fs/query/plan/plan.h"
#include "index/estimate.h"
#include "store/base/spill.h"

/* With enum summary_parts: percentiles of the field are wanted. */
#define GROUP_RANKS (1 << 8)

/* What to know of each group, and how to go about it. Never changes once made. */
struct grouping {
    struct plan plan; /* its fields are the tallied ones, then the others of by/ */
    size_t tally_count;
    unsigned *parts; /* for each tally */
    bool keeps_last_time;
    bool in_order;       /* parts come in the order of their buckets */
    bool carries_values; /* parts hold the values to rank, so percentiles need no second scan */
};

/* Whether the first or last value of a text field is wanted, and the node cannot tell it. */
bool node_lacks_texts(const struct grouping *grouping, const struct node *node);

struct field_tally {
    struct summary summary;
    /* A text field's ends, encoded. If they came from a node, they are missing until read. */
    struct buffer first, last;
    struct spill keys; /* the order keys of its values, if the grouping carries them */
    struct weighted_sample weighted; /* under a sampler */
};

struct group {
    struct span bucket; /* SPAN_ALL with no every/ */
    struct value key;   /* see by_value.h */
    uint64_t rows;
    int64_t last_time;                    /* of those rows, if the grouping keeps it */
    struct weighted_sample weighted_rows; /* under a sampler */
    struct field_tally *tallies;
};

/* Appends bytes that sort as groups are printed, and that are equal only for the same group. */
void group_put_label(int64_t bucket_start, const struct value *key, struct buffer *out);

/* The groups of one call, at least one, share their memory, and are released together. */
int group_batch_init(const struct grouping *grouping, struct group *groups, size_t count);
/* Leaves no rows, but keeps a little memory for the next use. */
void group_clear(const struct grouping *grouping, struct group *group);
/* Accepts a group that is all zeros. */
void group_batch_release(const struct grouping *grouping, struct group *groups, size_t count);

/* Counts rows whose values are added apart. */
static inline void group_count_rows(struct group *group, uint64_t rows, int64_t last_time)
{
    if (!group->rows || last_time > group->last_time)
        group->last_time = last_time;
    group->rows += rows;
}
/* Adds rows [first, first + count) of a scan's block. Returns how many bytes the group grew by. */
size_t group_add_rows(const struct grouping *grouping, struct group *group,
                      const struct block *rows, size_t first, size_t count);
/* Under a sampler, also call this for those rows, with the rate that they were sampled at. */
void group_weigh_rows(const struct grouping *grouping, struct group *group,
                      const struct block *rows, size_t first, size_t count, double rate);
/* Adds to one tally. `first` and `last` are the ends of a text field. */
void group_add_summary(const struct grouping *grouping, struct group *group, size_t tally,
                       const struct summary *summary, struct value first, struct value last);
/* As group_add_rows, for rows that are known only by their summaries. */
size_t group_add_node(const struct grouping *grouping, struct group *group,
                      const struct node *node);

/* Appends the group as a record, given its label. */
void group_encode(const struct grouping *grouping, const struct group *group, struct slice label,
                  struct buffer *out);
/* Sets the bucket and the key from a label and the rest of its record. Text is borrowed. */
void group_identify(struct group *group, struct slice label, struct reader rest);
/* Adds the part in a record whose label has been taken. */
int group_merge_record(const struct grouping *grouping, struct group *group, struct reader rest);
