/* Comparing a segment's index with its blocks, and telling what a damaged segment has lost. */
#pragma once

#include "store/segment/describe.h"
#include "store/segment/segment.h"

struct checker;

/* For a segment whose bytes, in `image`, are as they were written. -EIO if its index, or what the
 * manifest says of it, does not follow from its blocks. */
int verify_index(struct describer describer, const struct segment *segment,
                 const struct buffer *image);

/* For a segment whose bytes have changed. Notes each stretch of lost rows, or else that only its
 * index is damaged. */
int note_segment_damage(struct checker *checker, const struct segment *segment,
                        const struct buffer *image);
