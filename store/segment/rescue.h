/* Reading a segment whose index is damaged, from its self-describing blocks. */
#pragma once

#include "store/rows/block.h"
#include "store/segment/segment.h"

/* Gets a sound block in order of time, which it may change, and where that lies. A status other
 * than 0 ends the search. */
typedef int (*block_visitor)(void *context, struct block *block, uint64_t offset, uint64_t size);

/* Visits the sound blocks among a segment's bytes, in order. If `segment` is set, skips blocks
 * outside its times or arrivals. */
int find_blocks(const struct buffer *image, const struct segment *segment, block_visitor visit,
                void *context);

/* Deduces, from the blocks that were found, what the missing ones held. */
struct shortfall {
    const struct segment *segment;
    uint64_t rows, blocks; /* still missing */
    uint64_t offset;
    int64_t last_time;
    struct span gaps;
};

struct shortfall shortfall_start(const struct segment *segment);
void shortfall_see(struct shortfall *shortfall, const struct block *block, uint64_t offset,
                   uint64_t size);
/* Covers the times of the missing rows. */
struct span shortfall_times(const struct shortfall *shortfall);

/* Indexes a damaged segment in memory, so that queries go on until it is repaired. Rows that are
 * missing make a last run, which is `lost`. Needs the file's lock, and works once for a file.
 * -ENOENT if the file is gone. */
int rescue_runs(const struct segment *segment, struct runs **out);
