/* The one way to read rows. A scan descends the forests of a view, skips each node whose bounds
 * miss the selection, offers whole nodes to callers that can use summaries, and decodes the rest.
 * It hides deleted and expired rows. */
#pragma once

#include "index/condition.h"
#include "index/sampling.h"
#include "store/base/scan_cost.h"
#include "store/read/view.h"
#include "store/rows/summarize.h"

/* How blocks are found by value. The rows are the same; only tests and benchmarks force a way. */
enum block_lookup { LOOKUP_CHEAPEST, LOOKUP_DESCENT, LOOKUP_INTERVALS };

/* A row is selected if it passes every member. Start from selection_all(). Arrays are borrowed. */
struct selection {
    struct span times, arrivals;
    struct span ranks; /* see sample_ranks */
    const struct condition *conditions;
    size_t condition_count;
    uint32_t share, shares; /* one of `shares` disjoint parts, from 0; a row never changes part */
    const uint32_t *fields; /* the columns wanted, each once; conditions may test others */
    size_t field_count;
    enum block_lookup lookup;
    /* Two hints from a caller that adds rows up in any order. They change how rows are cut into
     * steps and nodes, but not which are selected. */
    uint64_t bucket_width; /* in nanoseconds; UINT64_MAX for one bucket; 0 from any other caller */
    uint32_t grouped_by;   /* a field, or NO_FIELD */
};

static inline struct selection selection_all(void)
{
    return (struct selection){.times = SPAN_ALL,
                              .arrivals = SPAN_ALL,
                              .ranks = RANKS_ALL,
                              .shares = 1,
                              .grouped_by = NO_FIELD};
}

/* Rows that are all selected, described without being read. */
struct node {
    struct extent extent;
    const struct summary *summaries; /* one for each of the selection's fields */
    bool is_block;                   /* opening it decodes rows */
    const struct run *run;           /* where it lies, for the store's own use */
    uint64_t first_leaf;
    /* If the rows are of one sensor, that row of `labels` has values which they all share. */
    const struct block *labels;
    uint32_t sensor;
};

/* The column whose row node->sensor is the field's value in all the node's rows, or NULL. */
static inline const struct column *node_label(const struct node *node, uint32_t field)
{
    return node->labels ? block_find(node->labels, field) : NULL;
}

enum node_choice { NODE_TAKE, NODE_OPEN, NODE_SKIP };

/* What a caller uses of the nodes that it takes. Stored summaries have it all; others may not. */
enum node_needs { NEEDS_VALUES, NEEDS_BOUNDS /* and the count */, NEEDS_PRINTED /* and values */ };

struct scan_options {
    /* Steps may come in any order, which spares merging. Each step's rows are still sorted. */
    bool unordered;
    /* If set, is offered nodes, the largest first. An ordered scan offers only nodes that no other
     * selected row falls among. */
    enum node_choice (*choose)(void *context, const struct node *node);
    void *context;
    bool offers_stored_blocks_only;
    /* A step's rows may lack the columns that have no values there, and have the others in any
     * order. Then fields that its rows lack cost nothing. */
    bool omits_absent;
    enum node_needs needs;
    /* If set, is asked about each node of the forests before it is judged, also one whose rows are
     * not all selected. The node has no summaries. False skips it. */
    bool (*may_be_of_use)(void *context, const struct node *node);
};

/* A `choose` that takes every node. */
enum node_choice scan_take_node(void *context, const struct node *node);

/* One of the two is set, and is valid until the next call. */
struct scan_step {
    const struct node *node;
    const struct block *rows; /* 1 to BLOCK_ROWS rows; columns[i] is the selection's fields[i] */
    bool is_one_group;        /* the rows are known to share their value of `grouped_by` */
};

struct scan;

/* `options` and `cost` may be NULL. The view and the selection's arrays must outlive the scan. */
int scan_open(struct view *view, const struct selection *selection,
              const struct scan_options *options, struct scan_cost *cost, struct scan **out);
/* Returns 1 with a step, 0 at the end, or a negative errno. Damaged data is -EIO. */
int scan_next(struct scan *scan, struct scan_step *step);
/* Accepts NULL. */
void scan_close(struct scan *scan);

/* A further flag beside enum summary_parts: also compute printed_bytes. */
#define SUMMARY_PRINTED (1 << 4)

/* Summarizes the selected rows: *extent, and one summary for each of the selection's fields. */
int scan_summarize(struct view *view, const struct selection *selection, unsigned parts,
                   struct scan_cost *cost, struct extent *extent, struct summary *summaries);

/* Adds one step of a scan to such summaries. */
void scan_step_summarize(const struct scan_step *step, size_t field_count, unsigned parts,
                         const struct text_rules *rules, struct extent *extent,
                         struct summary *summaries);

/* A time for each stored block that a scan would meet, thinned evenly to at most `most`, in an
 * array that the caller frees. They never fall, but may repeat. Cutting the span there splits the
 * fewest blocks. Where segments overlap, a cut splits a block of each, so the cuts are that many
 * times fewer. */
int scan_cut_points(struct view *view, const struct selection *selection, size_t most,
                    int64_t **out, size_t *count);

/* An ordered scan holds a leaf of each run that overlaps others. Where those would take more than
 * this, it holds a part of each, and decodes the leaf again for the next part. Tests lower it. */
extern size_t scan_byte_limit;

/* About how much memory an open scan of the selection takes. */
size_t scan_likely_bytes(const struct view *view, const struct selection *selection);
