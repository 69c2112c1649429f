/* The background threads: one for upkeep, and one for syncing, so that no merge delays a sync. */
#pragma once

struct archive;

/* Becomes the archive's scheduler, which archive_close stops. */
int background_start(struct archive *archive);
