/* Model segments as the records of a table. */
#pragma once

#include "index/model_segment.h"
#include "store/disk/table.h"

/* Segments in a table of a file, in the order they were given. */
struct segment_table {
    struct table records;
    double scale; /* from model_shape; values are stored times this, as integers, if exact */
};

/* `stored_keys` gives the number that the file uses for each key. */
int segment_table_write(const struct segment_list *list, double scale, const uint32_t *stored_keys,
                        struct buffer *image, struct segment_table *out);
void segment_table_encode(const struct segment_table *table, struct buffer *out);
void segment_table_decode(struct reader *in, struct segment_table *table);

/* An open piece file. `keys` maps the file's key numbers to the caller's ids. */
struct keyed_file {
    const struct file *file;
    uint32_t *keys;
    size_t key_count;
    struct scan_cost *cost;
};

int segment_table_get(const struct segment_table *table, const struct keyed_file *from,
                      struct page_cache *pages, uint64_t index, struct model_segment *out);
/* Appends all of the table's segments. */
int segment_table_load(const struct segment_table *table, const struct keyed_file *from,
                       struct segment_list *out);
