/* Writes one run in bands, as sensor_index.h describes, from rows given in order of time. */
#pragma once

#include "store/segment/draft.h"
#include "store/segment/writer.h"

struct band_writer;

/* Adds each band to `draft` as a leaf. Borrows both arguments. */
int band_writer_open(const struct writer_options *options, struct run_draft *draft,
                     struct band_writer **out);
/* Takes up to BLOCK_ROWS rows. */
int band_writer_add(struct band_writer *writer, const struct block *rows, struct picks picks);
/* What its blocks take so far. */
uint64_t band_writer_bytes(const struct band_writer *writer);
/* Whether it has as many sensors as one run should. */
bool band_writer_is_crowded(const struct band_writer *writer);

/* These two end the run: the first appends its blocks to the image of the file, and the second its
 * directory and tables, for which it fills draft->sensors. */
int band_writer_put_blocks(struct band_writer *writer, struct buffer *image, uint64_t *count);
int band_writer_put_index(struct band_writer *writer, struct buffer *image);
/* Accepts NULL. */
void band_writer_close(struct band_writer *writer);
