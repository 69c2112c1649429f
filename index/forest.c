#include "index/forest.h"

#include <string.h>

struct forest_node forest_cover(uint64_t first, uint64_t end)
{
    unsigned fitting = 63 - (unsigned)__builtin_clzll(end - first);
    unsigned aligned = first ? (unsigned)__builtin_ctzll(first) : fitting;
    return (struct forest_node){first, aligned < fitting ? aligned : fitting};
}

int forest_root_index(struct forest_node node, uint64_t leaves)
{
    /* Each set bit of the leaf count is one tree. */
    if (node.first != leaves >> node.height >> 1 << 1 << node.height ||
        !(leaves >> node.height & 1))
        return -1;
    return __builtin_popcountll(node.first);
}

void forest_append(void *nodes, size_t node_size, uint64_t leaf, const void *value,
                   void (*merge)(void *into, const void *other))
{
    char *newest = (char *)nodes + forest_node_count(leaf) * node_size;
    memcpy(newest, value, node_size);
    for (unsigned height = 0; leaf >> height & 1; height++) {
        const char *left = newest - ((UINT64_C(2) << height) - 1) * node_size;
        memcpy(newest + node_size, left, node_size);
        merge(newest + node_size, newest);
        newest += node_size;
    }
}
