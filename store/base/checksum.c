#include "store/base/checksum.h"

#include <xxhash.h>

uint32_t checksum(const void *bytes, size_t size, uint64_t seed)
{
    return (uint32_t)XXH3_64bits_withSeed(bytes, size, seed);
}
