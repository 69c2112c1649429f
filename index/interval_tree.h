/* The virtual search tree behind both the CR-index's interval tree and the KVI-index.
 *
 * Every integer is a node, and its height is its count of trailing one bits, so the tree needs no
 * memory: root 7 has children 3 and 11, and covers 0 to 14. An interval is registered at the
 * highest node inside it. Callers store intervals in order of that node, and a search names the
 * nodes to look at.
 *
 * Negative positions lie in a mirror image of the tree, and node -1 stands above both. Unlike a
 * shift of the domain, this lets either side grow without moving any interval. */
#pragma once

#include <stddef.h>

#include "index/number.h"
#include "index/span.h"

/* All zeros is a tree that covers only position 0. */
struct interval_tree {
    int64_t root;        /* 2^h - 1, covering 0 to 2 * root */
    int64_t mirror_root; /* -2^h - 1, covering 2 * mirror_root + 2 to -1; or 0 while unused */
};

/* Where to look. Every interval that meets the query is registered at one of these nodes. */
struct node_set {
    int64_t scattered[64]; /* rising, and outside `range` */
    size_t scattered_count;
    struct span range; /* consecutive nodes; may be empty */
};

/* The registration node of an interval that is not empty. The same however the tree has grown. */
int64_t interval_node(struct span interval);

/* Grows the domain to cover the interval, and returns its registration node. */
int64_t interval_tree_register(struct interval_tree *tree, struct span interval);
struct span interval_tree_domain(const struct interval_tree *tree);
/* Whether stored roots make a tree. */
bool interval_tree_is_valid(const struct interval_tree *tree);

/* The point search: the path from the root to `point`. Leaves the range empty. */
void interval_tree_stab(const struct interval_tree *tree, int64_t point, struct node_set *out);
/* iSearch+: the path down to the query's own node, and one range that holds the paths from there
 * to both of its ends. A query of one point gets the point search. */
void interval_tree_search(const struct interval_tree *tree, struct span query,
                          struct node_set *out);

/* A value's position, for any value but NaN. Keeps order and about 8 significant digits, so ranges
 * that meet have positions that meet. Part of the format. */
int64_t value_position(number value);

static inline struct span value_positions(number low, number high)
{
    return (struct span){value_position(low), value_position(high)};
}
