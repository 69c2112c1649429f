/* A small file keeps a little of the disk back, so that deleting works when the rest is full. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct archive;

/* Removes the reserve if `status` is a lack of space. True if the caller should try once more. */
bool reserve_spend(struct archive *archive, int status);
/* Has the next append enlarge the reserve, if a change of `bytes` would not fit in it. */
void reserve_fit(struct archive *archive, uint64_t bytes);
/* Recreates a spent reserve. Appends call this first, so that they cannot use up its space. */
int reserve_restore(struct archive *archive);
