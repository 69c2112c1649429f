/* Keeping a local archive within a size, by dropping files that the remote has. */
#pragma once

#include "store/remote/s3.h"
#include "store/series/archive.h"

/* Drops the files with the oldest rows until the archive at `path` takes at most `limit` bytes, or
 * none is left that `owner` has pushed. Each is first read back and compared. Failures go to the
 * notes of their series. */
void evict_files(struct archive *archive, const char *path, struct s3 *s3, uint64_t owner,
                 uint64_t limit);
