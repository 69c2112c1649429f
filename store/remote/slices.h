/* A segment's index has one table for each field, and the way down to a block crosses them all. So
 * that it takes two requests and few bytes, the remote gets a copy of the index in another order:
 * first the pages that many ways share, then the pages of each stretch of blocks together.
 *
 *   map   u64 hash that names the copy, then for each piece of the index: size, u8 slice
 */
#pragma once

#include "store/remote/cache.h"
#include "store/segment/segment.h"

/* Fills two empty buffers from the index up to byte `end` of the file. Leaves them empty if the
 * segment would gain nothing. */
int slices_make(const struct segment *segment, uint64_t end, struct buffer *map,
                struct buffer *copy);

/* Whether the pieces of a map make up `size` bytes. */
bool slices_cover(struct reader map, uint64_t size);

struct slice_place {
    uint64_t hash;
    uint64_t offset, size; /* in the copy: the byte, and how many follow it in the same order */
    struct span slice;     /* around it */
};

/* Where a byte lies, counting from the start of the index. */
struct slice_place slices_find(struct reader map, uint64_t offset);
