#include "store/base/large_memory.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "store/base/temporary_file.h"

#define MOST_ALLOCATED ((size_t)64 << 20)
#define LEAST_MAPPED ((size_t)64 << 10)

static atomic_size_t allocated;

int large_memory_get(size_t size, struct large_memory *out)
{
    struct large_memory memory = {NULL, size,
                                  size >= LEAST_MAPPED && allocated + size > MOST_ALLOCATED};
    int status = memory.is_mapped ? temporary_file_map(size, &memory.bytes) : 0;
    if (!memory.is_mapped && (memory.bytes = malloc(size)))
        allocated += size;
    if (!memory.bytes)
        return status ? status : -ENOMEM;
    *out = memory;
    return 0;
}

void large_memory_release(struct large_memory *memory)
{
    if (memory->is_mapped) {
        munmap(memory->bytes, memory->size);
    } else {
        free(memory->bytes);
        allocated -= memory->size;
    }
    *memory = (struct large_memory){0};
}
