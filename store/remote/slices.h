/* A segment's index has one table for each field, and a descent to a block reads from them all. To
 * make that two small requests, the remote gets a copy of the index reordered into slices: first
 * the pages that many descents share, then the pages of each stretch of blocks together.
 *
 *   map   u64 hash that names the copy, then for each piece of the index: size, u8 slice
 */
#pragma once

#include "store/remote/cache.h"
#include "store/segment/segment.h"

/* Fills two empty buffers from the segment's index, up to byte `end` of the file. Leaves them empty
 * if slicing would gain nothing, as for a run in bands, whose forests are small. */
int slices_make(const struct segment *segment, uint64_t end, struct buffer *map,
                struct buffer *copy);

/* Whether the pieces of a map make up `size` bytes. */
bool slices_cover(struct reader map, uint64_t size);

struct slice_place {
    uint64_t hash;
    uint64_t offset, size; /* the byte's offset in the copy, and how many are contiguous */
    struct span slice;     /* the slice of the copy that holds it */
};

/* Where a byte lies, counting from the start of the index. */
struct slice_place slices_find(struct reader map, uint64_t offset);
