/* The two threads that work unasked. Syncing has its own, so that no merge can delay it. */
#pragma once

struct archive;

/* Becomes the archive's scheduler, which archive_close stops. */
int background_start(struct archive *archive);
