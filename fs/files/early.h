/* Bytes that were written ahead of their turn, and wait for the gap before them to be filled. One
 * thread at a time. Failures have words. */
#pragma once

#include "fs/files/sparse.h"

/* All zeros holds none. */
struct early_bytes {
    struct sparse bytes;
    struct stretch *stretches; /* in order, with a gap between any two */
    size_t count, capacity;    /* of the stretches */
};

int early_put(struct early_bytes *early, uint64_t offset, const char *bytes, size_t size);

/* Hands `take` the bytes that follow *offset with no gap, moves *offset past those that it took,
 * and forgets all before that. */
typedef int bytes_taker(void *context, const char *bytes, size_t size);
int early_take(struct early_bytes *early, uint64_t *offset, bytes_taker *take, void *context);

/* Hands `take` the whole lines among them, leaving out those that a gap may have cut, and any that
 * are no text. */
int early_take_lines(const struct early_bytes *early, bytes_taker *take, void *context);

uint64_t early_size(const struct early_bytes *early);
/* Leaves it empty. */
void early_release(struct early_bytes *early);
