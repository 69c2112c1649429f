/* The deletions that matter to one scan, arranged so that those of a node's times are found
 * without looking at the others. */
#pragma once

#include "store/meta/deletion.h"

struct indexed_deletion {
    const struct deletion *deletion; /* borrowed */
    struct span times;
    int64_t subtree_last; /* the latest time of those that it stands in the middle of */
};

/* All zeros is empty. */
struct deletion_index {
    struct indexed_deletion *items;
    size_t count, capacity;
};

/* Takes those that may cover rows within the bounds. On failure too, free `items`. */
int deletion_index_build(struct deletion_index *index, const struct deletions *list,
                         struct row_bounds bounds);

/* Returns whether to go on. */
typedef bool deletion_visitor(void *context, const struct deletion *deletion);
/* Visits those whose times overlap `times`. */
void deletion_index_visit(const struct deletion_index *index, struct span times,
                          deletion_visitor *visit, void *context);
