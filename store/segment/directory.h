/* The directory of a run's sensors: a block in which row N has the labels of sensor N.
 *
 *   frame(for each BLOCK_ROWS sensors, for each label: sized column), seeded with its offset
 */
#pragma once

#include "store/codec/codec.h"
#include "store/segment/segment.h"

#define DIRECTORY_MAX_SENSORS ((size_t)1 << 20)

int directory_write(const struct block *labels, enum codec_effort effort, struct buffer *image);

/* Gives the directory of a run that is laid out by sensor. On success, it stays until
 * directory_unpin, and after that for as long as the budget of open results allows. */
int directory_pin(const struct run *run, struct scan_cost *cost, const struct block **out);
void directory_unpin(const struct run *run);

/* NULL unless the field is a label, and has text. Only such a label is left out of the rows. */
const struct column *directory_text(const struct block *directory, uint32_t field);

/* NULL without memory. */
struct cached_directory *cached_directory_new(void);
/* Accepts NULL. */
void cached_directory_free(struct cached_directory *cached);
