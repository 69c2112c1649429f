/* Hashing the value that names a sensor. Part of the format: clustered runs depend on it. */
#pragma once

#include "index/condition.h"
#include "store/rows/block.h"

#define KEY_HASH_COUNT (INT64_C(1) << 32)

/* Equal values hash alike, whatever their column's form. A NULL column is all missing. */
uint32_t key_hash(const struct column *column, size_t row);
/* The hash of the one value that a term accepts. False if it accepts a range. */
bool term_key_hash(const struct term *term, uint32_t *hash);
