/* A stretch of a large answer that was printed before it was read, and is parked. */
#pragma once

#include "store/base/parking.h"

#define AHEAD_PIECES 16

/* All zeros holds nothing. */
struct printed_ahead {
    uint64_t offset, size;
    size_t count;
    struct parked pieces[AHEAD_PIECES];
};

/* Adds the bytes that follow. False if it is full, if all of them together are, or if the bytes
 * cannot be parked. */
bool printed_ahead_add(struct printed_ahead *ahead, struct reader bytes);

static inline bool printed_ahead_has(const struct printed_ahead *ahead, uint64_t offset)
{
    return offset >= ahead->offset && offset - ahead->offset < ahead->size;
}

/* Reads from an offset that it has, and lowers *size to what it has read. */
int printed_ahead_read(const struct printed_ahead *ahead, uint64_t offset, char *bytes,
                       size_t *size);
void printed_ahead_release(struct printed_ahead *ahead);
