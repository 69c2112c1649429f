/* The checksum of all stored bytes, and the hash of keys. Part of the format. */
#pragma once

#include <stddef.h>
#include <stdint.h>

uint32_t checksum(const void *bytes, size_t size, uint64_t seed);
