/* Bit packing: frames of zigzagged values, each frame as wide as its widest value. */
#pragma once

#include "store/base/bytes.h"

void packing_put(const int64_t *values, size_t count, struct buffer *out);
/* Packs the count - 1 differences between neighbours, each less `step`. */
void packing_put_differences(const int64_t *values, size_t count, int64_t step, struct buffer *out);
int packing_take(struct reader *in, size_t count, int64_t *values);
