/* The shape of a PISA forest: complete binary trees over a growing row of leaves. Nodes are
 * numbered in post-order from 1, so a new leaf only appends nodes, and arithmetic finds any of
 * them without reading its ancestors. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The node over 2^height leaves, from leaf `first`. Leaves count from 0 here, where the paper's
 * serial numbers count from 1. */
struct forest_node {
    uint64_t first;
    unsigned height;
};

static inline uint64_t forest_node_count(uint64_t leaves)
{
    return 2 * leaves - (uint64_t)__builtin_popcountll(leaves);
}

/* The leaf after the node's last. */
static inline uint64_t forest_node_end(struct forest_node node)
{
    return node.first + (UINT64_C(1) << node.height);
}

/* The node's post-order number: its last leaf follows all nodes of earlier leaves, then its
 * ancestors. */
static inline uint64_t forest_code(struct forest_node node)
{
    return forest_node_count(forest_node_end(node) - 1) + 1 + node.height;
}

/* The largest node that starts at leaf `first` and ends by leaf `end`, which must be greater.
 * Taken one after another, these cover a range with the fewest nodes; from 0, they are the roots.
 */
struct forest_node forest_cover(uint64_t first, uint64_t end);

/* Where a node stands among the roots, oldest first, or -1 if it is no root. */
int forest_root_index(struct forest_node node, uint64_t leaves);

/* Adds leaf number `leaf`, and the nodes it completes, to an array that holds node `code` at index
 * code - 1. Reads only roots and rewrites nothing. */
void forest_append(void *nodes, size_t node_size, uint64_t leaf, const void *value,
                   void (*merge)(void *into, const void *other));
