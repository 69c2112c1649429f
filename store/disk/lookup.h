/* Helpers shared by the on-disk interval indexes: the CR-index's and the KVI-index. */
#pragma once

#include "index/interval_tree.h"
#include "store/disk/table.h"

/* In a table sorted by `member`, moves *index on to the first record where that is at least
 * `value`, or to the count. */
int table_seek(const struct table *table, const struct file *file, struct page_cache *cache,
               unsigned member, int64_t value, uint64_t *index);

void tree_encode(const struct interval_tree *tree, struct buffer *out);
void tree_decode(struct reader *in, struct interval_tree *tree);
