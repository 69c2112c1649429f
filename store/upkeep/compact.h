/* Upkeep run on the caller's thread. */
#pragma once

#include "store/series/archive.h"

/* Runs the upkeep that is due on the series used so far. For a process without background
 * threads. */
int archive_maintain(struct archive *archive);
/* Seals, merges, recompresses and reclaims now. `purge` also ends every undo period. */
int archive_compact(struct archive *archive, bool purge);
