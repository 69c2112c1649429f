/* Sorted by their first times, the deletions are a binary tree: the middle one of a stretch is the
 * root of its two halves. */
#include "store/read/deletion_index.h"

#include <stdlib.h>

#include "index/basics.h"

static int compare_starts(const void *a, const void *b)
{
    return compare_int64(&((const struct indexed_deletion *)a)->times.first,
                         &((const struct indexed_deletion *)b)->times.first);
}

static int64_t mark_subtree(struct indexed_deletion *items, size_t count)
{
    if (!count)
        return INT64_MIN;
    struct indexed_deletion *root = &items[count / 2];
    int64_t left = mark_subtree(items, count / 2), right = mark_subtree(root + 1, (count - 1) / 2);
    int64_t below = left > right ? left : right;
    return root->subtree_last = root->times.last > below ? root->times.last : below;
}

int deletion_index_build(struct deletion_index *index, const struct deletions *list,
                         struct row_bounds bounds)
{
    for (size_t i = 0; (i = deletions_next_within(list, i, bounds)) < list->count; i++) {
        if (array_reserve(&index->items, &index->capacity, index->count + 1, sizeof *index->items))
            return -ENOMEM;
        index->items[index->count++] =
            (struct indexed_deletion){list->items[i], list->items[i]->times, 0};
    }
    if (index->count > 1)
        qsort(index->items, index->count, sizeof *index->items, compare_starts);
    mark_subtree(index->items, index->count);
    return 0;
}

static bool visit_subtree(const struct indexed_deletion *items, size_t count, struct span times,
                          deletion_visitor *visit, void *context)
{
    if (!count || items[count / 2].subtree_last < times.first || items->times.first > times.last)
        return true;
    const struct indexed_deletion *root = &items[count / 2];
    return visit_subtree(items, count / 2, times, visit, context) &&
           (!span_overlaps(root->times, times) || visit(context, root->deletion)) &&
           visit_subtree(root + 1, (count - 1) / 2, times, visit, context);
}

void deletion_index_visit(const struct deletion_index *index, struct span times,
                          deletion_visitor *visit, void *context)
{
    visit_subtree(index->items, index->count, times, visit, context);
}
