/* Lists of text cells, as the distinct strings in order of first use and an index for each cell.
 * Where all differ, the indexes are a constant step and cost three bytes. Under CODEC_FAST a string
 * may be listed twice. Cells are passed as their `scaled` member. */
#pragma once

#include "store/codec/codec.h"

void texts_put(const int64_t *cells, size_t count, const char *text, enum codec_effort effort,
               struct buffer *out);
/* `text` must be empty. */
int texts_take(struct reader *in, size_t count, int64_t *cells, struct buffer *text);
