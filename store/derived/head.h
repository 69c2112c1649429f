/* The head at the end of a derived file, decoded once and kept with the file. */
#pragma once

#include "store/disk/file.h"

struct head_type {
    const char *kind; /* of the file */
    const char *name; /* for a message about damage */
    size_t size;      /* of the struct, which starts as zeros */
    int (*decode)(struct reader in, uint64_t file_size, void *head);
    void (*release)(void *head); /* of what it points to, also if decoding failed */
};

/* The head lasts as long as the file. */
int head_of(struct file *file, const struct head_type *type, struct scan_cost *cost,
            const void **out);
