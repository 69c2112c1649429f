/* One KVI-index on disk: segments in order of their registration node, by time or by value, and a
 * directory with the nodes, times and values that each page of them spans. */
#pragma once

#include "index/interval_tree.h"
#include "store/derived/model/search.h"
#include "store/derived/model/segment_table.h"

enum kvi_axis { KVI_TIME, KVI_VALUE, KVI_AXES };

struct kvi {
    struct interval_tree tree;
    struct segment_table segments;
    struct table directory;
};

/* Leaves the list in the index's order, in which each key's segments stay in time order if the
 * axis is time. */
int kvi_write(struct segment_list *list, enum kvi_axis axis, double scale,
              const uint32_t *stored_keys, struct buffer *image, struct kvi *out);
void kvi_encode(const struct kvi *kvi, struct buffer *out);
void kvi_decode(struct reader *in, struct kvi *kvi);
/* Reads every page of it. */
int kvi_verify(const struct kvi *kvi, const struct keyed_file *from);

/* Appends the segments that meet the search, using whichever index has fewer pages to read. */
int kvi_search(const struct kvi indexes[KVI_AXES], const struct keyed_file *from,
               struct model_search *search, struct segment_list *out);
