/* Byte strings under LZ4 or zstd, or as they are where that is no larger. The caller keeps the
 * length. */
#pragma once

#include "store/codec/codec.h"

/* Strings are cut into pieces of this size, so a damaged length cannot claim more memory than one
 * piece beyond what really decodes. */
#define SQUEEZE_PIECE (1U << 20)

void squeeze_put(const char *bytes, size_t size, enum codec_effort effort, struct buffer *out);
/* Reads a string of one piece. */
int squeeze_take_piece(struct reader *in, size_t size, char *bytes);
/* Reads a string of any length, and appends it to `out`. */
int squeeze_take(struct reader *in, size_t size, struct buffer *out);
