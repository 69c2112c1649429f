#include "index/interval_tree.h"

#include <string.h>

#define TOP_NODE INT64_C(-1)
#define LAST_POSITION (INT64_MAX - 1)
#define HIGHEST_ROOT (LAST_POSITION / 2)
#define DROPPED_MANTISSA_BITS 24

/* INT64_MAX would need one more level, so it shares its neighbour's place. */
static int64_t clamp(int64_t position)
{
    return position < LAST_POSITION ? position : LAST_POSITION;
}

static int64_t mirror(int64_t position)
{
    return -2 - position;
}

/* The lowest root that covers a position from 0 up. */
static int64_t root_over(int64_t position)
{
    return (int64_t)(UINT64_MAX >> __builtin_clzll((uint64_t)position + 1) >> 1);
}

int64_t interval_node(struct span interval)
{
    /* Counted from 1, the highest node is the one with the most trailing zeros. */
    uint64_t before = (uint64_t)clamp(interval.first), last = (uint64_t)clamp(interval.last) + 1;
    if (span_holds(interval, TOP_NODE))
        return TOP_NODE;
    uint64_t below = UINT64_MAX >> __builtin_clzll(before ^ last) >> 1;
    return (int64_t)((last & ~below) - 1);
}

int64_t interval_tree_register(struct interval_tree *tree, struct span interval)
{
    struct span domain = interval_tree_domain(tree);
    if (interval.last > domain.last)
        tree->root = root_over(clamp(interval.last));
    if (interval.first < domain.first)
        tree->mirror_root = mirror(root_over(interval.first < -1 ? mirror(interval.first) : 0));
    return interval_node(interval);
}

struct span interval_tree_domain(const struct interval_tree *tree)
{
    return (struct span){tree->mirror_root ? 2 * (tree->mirror_root + 1) : 0, 2 * tree->root};
}

static bool is_root(int64_t node)
{
    return node >= 0 && node <= HIGHEST_ROOT && (node & (node + 1)) == 0;
}

bool interval_tree_is_valid(const struct interval_tree *tree)
{
    return is_root(tree->root) && (tree->mirror_root == 0 ||
                                   (tree->mirror_root < 0 && is_root(mirror(tree->mirror_root))));
}

/* The child of `node` on the side of `target`, which is another position in its subtree. */
static int64_t step_towards(const struct interval_tree *tree, int64_t node, int64_t target)
{
    if (node == TOP_NODE)
        return target > node ? tree->root : tree->mirror_root;
    int64_t stride = INT64_C(1) << (__builtin_ctzll(~(uint64_t)node) - 1);
    return target > node ? node + stride : node - stride;
}

static void add_scattered(struct node_set *set, int64_t node)
{
    size_t at = set->scattered_count++;
    for (; at > 0 && set->scattered[at - 1] > node; at--)
        set->scattered[at] = set->scattered[at - 1];
    set->scattered[at] = node;
}

/* Cuts the query to the domain, and collects the ancestors of its node. False if nothing is
 * left. */
static bool descend(const struct interval_tree *tree, struct span *query, struct node_set *out)
{
    out->scattered_count = 0;
    out->range = SPAN_EMPTY;
    *query = span_intersect((struct span){clamp(query->first), clamp(query->last)},
                            interval_tree_domain(tree));
    if (span_is_empty(*query))
        return false;
    int64_t node = tree->mirror_root ? TOP_NODE : tree->root;
    for (; !span_holds(*query, node); node = step_towards(tree, node, query->first))
        add_scattered(out, node);
    return true;
}

void interval_tree_stab(const struct interval_tree *tree, int64_t point, struct node_set *out)
{
    struct span query = {point, point};
    if (descend(tree, &query, out))
        add_scattered(out, query.first);
}

static struct span path_bounds(const struct interval_tree *tree, int64_t node, int64_t target)
{
    struct span bounds = {node, node};
    while (node != target) {
        node = step_towards(tree, node, target);
        bounds = span_join(bounds, (struct span){node, node});
    }
    return bounds;
}

void interval_tree_search(const struct interval_tree *tree, struct span query, struct node_set *out)
{
    if (query.first == query.last) {
        interval_tree_stab(tree, query.first, out);
    } else if (descend(tree, &query, out)) {
        int64_t fork = interval_node(query);
        out->range =
            span_join(path_bounds(tree, fork, query.first), path_bounds(tree, fork, query.last));
    }
}

int64_t value_position(number value)
{
    double rounded = (double)value;
    uint64_t bits;
    memcpy(&bits, &rounded, sizeof bits);
    int64_t magnitude = (int64_t)((bits & INT64_MAX) >> DROPPED_MANTISSA_BITS);
    return rounded < 0 ? -magnitude : magnitude;
}
