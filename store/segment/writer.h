/* Builds one segment in memory, from rows given in order. */
#pragma once

#include "store/segment/describe.h"
#include "store/segment/layout.h"
#include "store/segment/leaf.h"

/* Small enough to rewrite for a late row or to fetch an index whole; large enough to be few. */
#define SEGMENT_ROWS ((uint64_t)512 * BLOCK_ROWS)
#define SEGMENT_BYTES ((uint64_t)16 << 20)

struct writer_options {
    struct describer describer; /* must outlive the writer */
    enum codec_effort effort;
    struct layout layout;
};

struct segment_writer;

int segment_writer_open(const struct writer_options *options, struct segment_writer **out);
/* Appends rows, which must sort after the run's. `picks` lists them, or is NULL for the first
 * `count`. */
int segment_writer_add(struct segment_writer *writer, size_t run, const struct block *rows,
                       const uint32_t *picks, size_t count);
/* Adds a sealed block without decoding it, unless the layout is by sensor. There is a summary for
 * each of `fields`. */
int segment_writer_copy(struct segment_writer *writer, size_t run, struct leaf *leaf,
                        const struct extent *extent, const struct summary *summaries,
                        const uint32_t *fields, size_t field_count);
/* How many more rows it should take. 0 once it is full, by its rows, or by taking `most_bytes`. */
uint64_t segment_writer_room(const struct segment_writer *writer, uint64_t most_bytes);
/* Writes the file, which must have rows. The caller sets the part, and releases out->file. */
int segment_writer_finish(struct segment_writer *writer, struct io *io, uint64_t series,
                          struct segment *out);
/* Accepts NULL. */
void segment_writer_close(struct segment_writer *writer);
