#include "store/disk/lookup.h"

int table_seek(const struct table *table, const struct file *file, struct page_cache *cache,
               unsigned member, int64_t value, uint64_t *index)
{
    /* Probe *index first: most nodes on a tree's path are empty, and leave it where it is. */
    for (uint64_t end = table->count, probe = *index; *index < end;) {
        int64_t record[TABLE_MAX_MEMBERS];
        int status = table_get(table, file, cache, probe, record);
        if (status)
            return status;
        if (record[member] < value)
            *index = probe + 1;
        else
            end = probe;
        probe = *index + (end - *index) / 2;
    }
    return 0;
}

void tree_encode(const struct interval_tree *tree, struct buffer *out)
{
    buffer_put_signed(out, tree->root);
    buffer_put_signed(out, tree->mirror_root);
}

void tree_decode(struct reader *in, struct interval_tree *tree)
{
    tree->root = reader_signed(in);
    tree->mirror_root = reader_signed(in);
    in->failed |= !interval_tree_is_valid(tree);
}
