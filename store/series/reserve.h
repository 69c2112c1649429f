/* A small file keeps a little of the disk back, so that deleting works when the rest is full. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct archive;

/* Frees it if `status` is a lack of space. True if the caller should try once more. */
bool reserve_spend(struct archive *archive, int status);
/* Makes it grow, at the next append, if a change that writes `bytes` would not fit in it. */
void reserve_fit(struct archive *archive, uint64_t bytes);
/* Takes the space back if it was spent. Appends wait for this, so that they cannot use it up. */
int reserve_restore(struct archive *archive);
