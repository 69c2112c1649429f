/* The checksum of all stored bytes, and the hash of keys. Part of the format. */
#pragma once

#include <stddef.h>
#include <stdint.h>

uint64_t hash64(const void *bytes, size_t size, uint64_t seed);
/* The low half of hash64. */
uint32_t checksum(const void *bytes, size_t size, uint64_t seed);
