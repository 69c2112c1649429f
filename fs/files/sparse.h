/* Bytes that are written and read at any offset, and kept out of memory. All sparse files of a
 * process share one temporary file, so they cost no descriptors. One thread at a time for each.
 * Failures have words. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* All zeros is an empty file. The members but `size` are private. */
struct sparse {
    uint64_t size;
    struct sparse_page *pages; /* in order; what lies between them reads as zeros */
    size_t count, capacity;
};

int sparse_write(struct sparse *sparse, uint64_t offset, const char *bytes, size_t size);
/* Stays within the size. */
int sparse_read(const struct sparse *sparse, uint64_t offset, char *bytes, size_t size);
void sparse_resize(struct sparse *sparse, uint64_t size);
/* Gives back the room of bytes that will not be read again. */
void sparse_forget_before(struct sparse *sparse, uint64_t offset);
/* Leaves the file empty. */
void sparse_release(struct sparse *sparse);
