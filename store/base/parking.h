/* Where results put bytes that they must keep, but that the budget has no room for. All share one
 * temporary file, so that thousands of them take one descriptor. Safe from any thread. */
#pragma once

#include "store/base/bytes.h"

/* All zeros holds nothing. */
struct parked {
    uint64_t offset;
    size_t size;
};

/* What parking would free of a buffer. 0 if it is too small to be worth that. */
size_t parkable_bytes(const struct buffer *buffer);
/* Moves the bytes out of such a buffer. If that fails, they stay. */
void park(struct buffer *buffer, struct parked *parked);
/* Brings back what was parked, if anything. On failure it stays parked. */
int unpark(struct buffer *buffer, struct parked *parked);
int parked_read(const struct parked *parked, size_t offset, void *bytes, size_t size);
void parked_release(struct parked *parked);
