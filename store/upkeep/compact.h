/* Upkeep that someone asks for and waits on. */
#pragma once

#include "store/series/archive.h"

/* Does for the series in use what the background would get to: for a short-lived process. */
int archive_maintain(struct archive *archive);
/* Seals, merges, recompresses and reclaims now. `purge` also ends every undo period. */
int archive_compact(struct archive *archive, bool purge);
