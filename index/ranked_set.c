#include "index/ranked_set.h"

#include <errno.h>
#include <stdlib.h>

#include "index/sampling.h"

enum { LESS, GREATER };

struct ranked_node {
    number value;
    uint64_t copies, size; /* of the value, and of all values in its tree */
    uint32_t children[2];  /* an unused node has the next such as its first */
};

/* A hash of the node's number, which no order of the values lines up with. */
static int64_t priority(uint32_t node)
{
    return sample_rank((struct row_key){0, node});
}

static void count_up(struct ranked_node *nodes, uint32_t node)
{
    const uint32_t *children = nodes[node].children;
    nodes[node].size =
        nodes[node].copies + nodes[children[LESS]].size + nodes[children[GREATER]].size;
}

static uint32_t take_node(struct ranked_set *set, number value)
{
    uint32_t node = set->unused ? set->unused : (uint32_t)set->used++;
    if (set->unused)
        set->unused = set->nodes[node].children[0];
    set->nodes[node] = (struct ranked_node){value, 1, 1, {0, 0}};
    set->distinct++;
    return node;
}

/* These three return the new root of the tree. */
static uint32_t add_to(struct ranked_set *set, uint32_t node, number value)
{
    if (!node)
        return take_node(set, value);
    struct ranked_node *nodes = set->nodes;
    nodes[node].size++;
    if (value == nodes[node].value) {
        nodes[node].copies++;
        return node;
    }
    int side = value > nodes[node].value;
    uint32_t child = add_to(set, nodes[node].children[side], value);
    bool is_new = child != nodes[node].children[side];
    nodes[node].children[side] = child;
    if (!is_new || priority(child) <= priority(node))
        return node;
    nodes[node].children[side] = nodes[child].children[!side];
    nodes[child].children[!side] = node;
    count_up(nodes, node);
    count_up(nodes, child);
    return child;
}

static uint32_t join(struct ranked_node *nodes, uint32_t less, uint32_t greater)
{
    if (!less || !greater)
        return less ? less : greater;
    uint32_t root = priority(less) > priority(greater) ? less : greater;
    if (root == less)
        nodes[root].children[GREATER] = join(nodes, nodes[root].children[GREATER], greater);
    else
        nodes[root].children[LESS] = join(nodes, less, nodes[root].children[LESS]);
    count_up(nodes, root);
    return root;
}

static uint32_t remove_from(struct ranked_set *set, uint32_t node, number value)
{
    struct ranked_node *at = &set->nodes[node];
    at->size--;
    if (value != at->value) {
        uint32_t *child = &at->children[value > at->value];
        *child = remove_from(set, *child, value);
        return node;
    }
    if (--at->copies)
        return node;
    uint32_t rest = join(set->nodes, at->children[LESS], at->children[GREATER]);
    at->children[0] = set->unused;
    set->unused = node;
    set->distinct--;
    return rest;
}

int ranked_set_add(struct ranked_set *set, number value)
{
    if (!set->unused && set->used == set->capacity) {
        size_t capacity = set->capacity ? 2 * set->capacity : 4;
        struct ranked_node *nodes =
            capacity > UINT32_MAX ? NULL : realloc(set->nodes, capacity * sizeof *nodes);
        if (!nodes)
            return -ENOMEM;
        nodes[0] = (struct ranked_node){0};
        set->nodes = nodes;
        set->capacity = capacity;
        set->used += set->used == 0;
    }
    set->root = add_to(set, set->root, value);
    return 0;
}

void ranked_set_remove(struct ranked_set *set, number value)
{
    set->root = remove_from(set, set->root, value);
}

number ranked_set_at(const struct ranked_set *set, uint64_t rank)
{
    for (const struct ranked_node *at = &set->nodes[set->root];;) {
        uint64_t less = set->nodes[at->children[LESS]].size;
        if (rank >= less && rank - less < at->copies)
            return at->value;
        int side = rank >= less;
        rank -= side == GREATER ? less + at->copies : 0;
        at = &set->nodes[at->children[side]];
    }
}

size_t ranked_set_bytes(const struct ranked_set *set)
{
    return set->capacity * sizeof *set->nodes;
}

void ranked_set_release(struct ranked_set *set)
{
    free(set->nodes);
    *set = (struct ranked_set){0};
}
