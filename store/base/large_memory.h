/* Room for tables that grow with a job. Once all of them together are large, further ones lie in
 * temporary files, which the kernel can write out. Safe from any thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* All zeros is none. */
struct large_memory {
    void *bytes; /* not cleared */
    size_t size;
    bool is_mapped;
};

int large_memory_get(size_t size, struct large_memory *out);
void large_memory_release(struct large_memory *memory);
